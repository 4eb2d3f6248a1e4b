//! The shape of the source: imports point down the layers, and never go round in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use regex_lite::Regex;

/// The names from the crate's root to a module or an item.
type Route = Vec<String>;
type Sources = BTreeMap<Route, String>;

fn read(folder: &Path, module: &[String], sources: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = if ["mod", "lib"].contains(&name) { module.to_vec() } else { [module, &[name.to_owned()]].concat() };
        if path.is_dir() {
            read(&path, &own, sources);
        } else if name != "main" {
            sources.insert(own, fs::read_to_string(&path).unwrap());
        }
    }
}

fn sources() -> Sources {
    let mut sources = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    sources
}

/// Every path in some code, with the braces of imports multiplied out.
fn paths(code: &str) -> Vec<Route> {
    let tokens = Regex::new(r#"//.*|"(?:\\.|[^"\\])*"|'.'|::\{|::|\w+|\S"#).unwrap();
    let (mut paths, mut prefixes, mut path, mut goes_on) = (Vec::new(), Vec::<Route>::new(), Route::new(), false);
    for token in tokens.find_iter(code).map(|token| token.as_str()) {
        match token {
            "::" => {}
            "::{" => prefixes.push(std::mem::take(&mut path)),
            _ if goes_on => path.push(token.to_owned()),
            _ => {
                paths.extend(Some(std::mem::take(&mut path)).filter(|path| path.len() > 1));
                match token {
                    "}" => drop(prefixes.pop()),
                    "," => {}
                    _ => path = [prefixes.last().map_or(&[][..], Vec::as_slice), &[token.to_owned()]].concat(),
                }
            }
        }
        goes_on = token == "::";
    }
    paths
}

/// The module that a path leads to, through any re-exports.
fn home(sources: &Sources, from: &[String], path: &[String]) -> Route {
    let Some((name, rest)) = path.split_first() else { return from.to_vec() };
    let child = [from, &path[..1]].concat();
    match name.as_str() {
        "crate" => home(sources, &[], rest),
        "super" => home(sources, &from[..from.len() - 1], rest),
        _ if sources.contains_key(&child) => home(sources, &child, rest),
        _ => {
            let imports = Regex::new(r"(?m)^(pub )?use [^;]+;").unwrap();
            let mut imported = imports.find_iter(&sources[from]).flat_map(|line| paths(line.as_str()));
            let is_ours = |path: &Route| {
                ["crate", "super"].contains(&&*path[0]) || sources.contains_key(&[from, &path[..1]].concat())
            };
            let import = imported.find(|path| path.last() == Some(name) && is_ours(path));
            import.map_or(from.to_vec(), |path| home(sources, from, &path))
        }
    }
}

/// Each module with each one that it uses.
fn uses(sources: &Sources) -> BTreeSet<(Route, Route)> {
    let of = |(module, code): (&Route, &String)| {
        // In a module of tests, `super` is the file itself.
        let code = code.replace("\n    use super::", "\n    use self::");
        let ours = paths(&code).into_iter().filter(|path| ["crate", "super"].contains(&path[0].as_str()));
        ours.map(|path| (module.clone(), home(sources, module, &path))).collect::<Vec<_>>()
    };
    sources.iter().flat_map(of).collect()
}

/// The layers are the rows of the tour in `lib.rs`, from the top down.
fn faults(sources: &Sources) -> Vec<String> {
    let rows = Regex::new(r"(?m)^//! \| `(\w+)` \|").unwrap();
    let layers: Vec<_> = rows.captures_iter(&sources[&vec![]]).map(|row| row[1].to_owned()).collect();
    let depth = |module: &Route| layers.iter().position(|layer| *layer == module[0]).expect("a layer of the tour");
    let (mut faults, mut siblings) = (Vec::new(), BTreeSet::new());
    for (user, used) in uses(sources).iter().filter(|(user, used)| !user.is_empty() && !used.is_empty()) {
        let [from, to] = [user, used].map(|module| module.join("::"));
        if depth(used) < depth(user) {
            faults.push(format!("{from} imports {to}, which is above it"));
        }
        if to.starts_with("input::toml") && user[0] != "config" && !from.starts_with("input::toml") {
            faults.push(format!("{from} imports TOML"));
        }
        if let Some(fork) = user.iter().zip(used).position(|(a, b)| a != b) {
            siblings.insert((user[..=fork].join("::"), used[..=fork].join("::")));
        }
    }
    // Only what lies on a circle, or between two, is both used and a user of what remains.
    loop {
        let all = siblings.clone();
        siblings.retain(|(from, to)| all.iter().any(|pair| pair.1 == *from) && all.iter().any(|pair| pair.0 == *to));
        if siblings == all {
            break;
        }
    }
    faults.extend(siblings.iter().map(|(from, to)| format!("{from} imports {to} in a circle")));
    faults
}

#[test]
fn imports_point_down_and_form_no_circle() {
    let faults = faults(&sources());
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn each_kind_of_bad_import_is_found() {
    for (module, line, fault) in [
        ("physics::plasma", "use crate::{Snapshot};", "physics::plasma imports results::snapshot, which is above it"),
        ("gas::scheme", "fn f() { crate::io::write_file() }", "gas::scheme imports io, which is above it"),
        ("model::mesh", "use crate::input::{text, toml::Entry};", "model::mesh imports TOML"),
        ("physics::plasma", "use super::Site;", "physics::plasma imports physics::site in a circle"),
    ] {
        let mut sources = sources();
        sources.get_mut(&module.split("::").map(str::to_owned).collect::<Route>()).unwrap().push_str(line);
        assert!(faults(&sources).iter().any(|found| found == fault), "{fault}");
    }
}
