#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| crspec_fuzz::columns(bytes));
