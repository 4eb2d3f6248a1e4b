//! What all calls share: the status, the message, and the guard against panics.

use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use engine::RunError;

/// What became of a call: `CRSPEC_OK`, or the kind of its failure.
pub type Status = i32;

/// The call did its work. The message is empty, or holds notes and warnings.
pub const CRSPEC_OK: Status = 0;
/// An argument, a cell, the config or a file is not allowed.
pub const CRSPEC_BAD_INPUT: Status = 1;
/// A cell has no finite, converged result. A shorter step may have one.
pub const CRSPEC_BREAKDOWN: Status = 2;
/// The system refused memory.
pub const CRSPEC_NO_MEMORY: Status = 3;
/// A fault of crspec. Close the handle.
pub const CRSPEC_INTERNAL_ERROR: Status = 4;

/// The bytes of a message, with its final zero.
pub const CRSPEC_MESSAGE_SIZE: usize = 2048;

/// What a call has to say.
#[repr(C)]
pub struct Message {
    /// UTF-8 that ends with a zero. A longer text is cut.
    pub text: [c_char; CRSPEC_MESSAGE_SIZE],
}

pub struct Failure {
    status: Status,
    pub text: String,
}

impl Failure {
    pub fn input(text: impl ToString) -> Self {
        Self { status: CRSPEC_BAD_INPUT, text: text.to_string() }
    }

    pub fn internal(text: &str) -> Self {
        Self { status: CRSPEC_INTERNAL_ERROR, text: format!("a fault of crspec: {text}") }
    }

    pub fn no_memory() -> Self {
        Self { status: CRSPEC_NO_MEMORY, text: "out of memory: give fewer cells at a time".to_owned() }
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        let status = match error {
            RunError::Breakdown { .. } => CRSPEC_BREAKDOWN,
            RunError::Resources(_) => CRSPEC_NO_MEMORY,
            _ => CRSPEC_BAD_INPUT,
        };
        Self { status, text: error.to_string() }
    }
}

/// The message of a call that succeeded, or its failure.
pub type Outcome = Result<String, Failure>;

/// Makes a call, and lets no panic out. A coupling that one leaves half changed is poisoned by its lock.
pub fn guarded(message: Option<&mut Message>, call: impl FnOnce() -> Outcome) -> Status {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure::internal(text.unwrap_or("a panic")))
    });
    let (status, text) = outcome.map_or_else(|failure| (failure.status, failure.text), |text| (CRSPEC_OK, text));
    if let Some(message) = message {
        let kept = &text[..text.floor_char_boundary(CRSPEC_MESSAGE_SIZE - 1)];
        message.text.iter_mut().zip(kept.bytes().chain([0])).for_each(|(out, byte)| *out = byte as c_char);
    }
    status
}

pub fn needed<T>(pointer: Option<T>, name: &str) -> Result<T, Failure> {
    pointer.ok_or_else(|| Failure::input(format!("`{name}` is a null pointer")))
}

/// A string of the caller, which must end with a zero and stay as it is during the call.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str, Failure> {
    let pointer = needed(Some(pointer).filter(|pointer| !pointer.is_null()), name)?;
    // SAFETY: it is not null, and the caller promises the rest.
    let text = unsafe { CStr::from_ptr(pointer) };
    text.to_str().map_err(|_| Failure::input(format!("`{name}` is not UTF-8")))
}

/// Fills the caller's array, which must have room for `count` items.
pub unsafe fn fill<T>(pointer: *mut T, count: usize, items: Vec<T>, name: &str) -> Outcome {
    if count != items.len() {
        return Err(Failure::input(format!("`{name}` has {count} entries, but needs {}", items.len())));
    }
    for (index, item) in items.into_iter().enumerate() {
        let pointer = needed(Some(pointer).filter(|pointer| !pointer.is_null()), name)?;
        // SAFETY: it is not null, and the index is below the caller's count.
        unsafe { pointer.add(index).write(item) };
    }
    Ok(String::new())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        let mut message = Message { text: [1; CRSPEC_MESSAGE_SIZE] };
        assert_eq!(guarded(Some(&mut message), || panic!("bin {}", std::hint::black_box(3))), CRSPEC_INTERNAL_ERROR);
        let bytes = message.text.map(|letter| letter as u8);
        assert_eq!(CStr::from_bytes_until_nul(&bytes).unwrap(), c"a fault of crspec: bin 3");
        assert_eq!(guarded(None, || panic!("anything")), CRSPEC_INTERNAL_ERROR);
    }
}
