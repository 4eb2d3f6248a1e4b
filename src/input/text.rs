//! Reads text files in the forms in which people save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ConfigError;

/// The largest file that is read, in bytes.
pub const MAX_SIZE: usize = 16 << 20;

/// The text of a file, with `\n` for every kind of line end.
pub fn read(path: &Path) -> Result<String, ConfigError> {
    let fail = |cause: &dyn std::fmt::Display| ConfigError::new(format!("cannot read {}: {cause}", path.display()));
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_SIZE as u64 + 1).read_to_end(&mut bytes)).map_err(|e| fail(&e))?;
    if bytes.len() > MAX_SIZE {
        return Err(fail(&format_args!("it is larger than {} MB, which is the limit", MAX_SIZE >> 20)));
    }
    decode(&bytes).ok_or_else(|| fail(&"it is not text in UTF-8, UTF-16 or Windows-1252"))
}

pub fn decode(bytes: &[u8]) -> Option<String> {
    // UTF-16 without a mark shows by the zero bytes of its ASCII characters.
    let zeros = |offset: usize| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match () {
        () if 4 * zeros(1) > bytes.len() => (UTF_16LE, 0),
        () if 4 * zeros(0) > bytes.len() => (UTF_16BE, 0),
        () if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        () => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    (!text.contains('\0')).then(|| normalise(&text))
}

/// Drops byte-order marks and the end-of-file mark of DOS, and makes every line end a `\n`.
pub fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n")
}
