//! Finds the name that a user most likely meant.

/// Only this many characters of a name are compared, so that a huge one costs no time.
const COMPARED: usize = 64;

pub fn nearest<'a, T: AsRef<str>>(typed: &str, known: &'a [T]) -> Option<&'a str> {
    let typed: String = typed.chars().take(COMPARED).collect::<String>().to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        strsim::normalized_damerau_levenshtein(&typed, &name) + strsim::jaro_winkler(&typed, &name)
    };
    // Reversed, so that the first of equally good names wins.
    known.iter().rev().map(AsRef::as_ref).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// Help for a name that is not among the `known` ones.
pub fn choices<T: AsRef<str>>(typed: &str, known: &[T]) -> String {
    let list: Vec<_> = known.iter().map(AsRef::as_ref).collect();
    format!("did you mean `{}`? Known here: {}", nearest(typed, known).unwrap_or_default(), list.join(", "))
}
