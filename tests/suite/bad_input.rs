//! Bad input exits with 2, names the key, shows the line, and writes nothing.

use std::fs;

use crate::support::*;

const CLOUD: &str = include_str!("../../configs/former/cloud.toml");

/// Runs a config that must be refused, and returns the message.
pub fn refusal(config: &[u8], arguments: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bad.toml"), config).unwrap();
    let outcome = crspec(folder.path(), &[&["run", "bad.toml", "-o", "out"], arguments].concat());
    assert_eq!((outcome.status, outcome.stdout.as_str()), (2, ""), "{}", outcome.stderr);
    assert_eq!(file_names(folder.path()), ["bad.toml"]);
    assert!(outcome.stderr.len() < 2000, "{}", outcome.stderr);
    outcome.stderr
}

#[test]
fn a_bad_line_is_shown_with_its_key_and_cause() {
    let deep = format!("end = \"{}1 yr{}\"", "(".repeat(100), ")".repeat(100));
    let long = format!("end = \"{}1 yr\"", "1 yr + ".repeat(1000));
    let cases = [
        ("cells =", "cels = 512", "unknown key `grid.cels`", "did you mean `cells`"),
        ("[waves]", "[wave]", "unknown key `wave`", "did you mean `waves`"),
        ("[species.proton]", "[species.protn]", "`species.protn`", "did you mean `proton`"),
        ("damping =", "damping = [\"nonlinear_landua\"]", "`waves.damping`", "did you mean `nonlinear_landau`"),
        ("damping =", "damping = [\"turbulent\"]", "`waves.damping`", "needs `medium.turbulence_scale`"),
        ("boundaries =", "boundaries = \"reflecting\"", "`grid.boundaries`", "did you mean `reflect`"),
        ("boundaries =", "boundaries = [\"periodic\", \"escape\"]", "`grid.boundaries`", "both ends"),
        ("magnetic_field =", "magnetic_field = 5", "`medium.magnetic_field` has no unit", "\"5 uG\""),
        ("magnetic_field =", "magnetic_field = \"5 pc\"", "`medium.magnetic_field` has the wrong unit", "a length"),
        ("magnetic_field =", "magnetic_field = \"0 uG\"", "`medium.magnetic_field`", "must be positive"),
        ("magnetic_field =", "magnetic_field = 5 uG", "not valid TOML", "quotes"),
        ("temperature =", "temperature = \"-1 K\"", "`medium.temperature`", "must be positive"),
        ("temperature =", "temperature = true", "`medium.temperature`", "number or formula"),
        ("injection =", "injection = \"-1e-9 eps_B / yr\"", "`waves.injection`", "must not be negative"),
        (
            "ion_density =",
            "ion_density = \"cm^-3 sqrt(1 - x / 50 pc)\"",
            "`medium.ion_density` is not finite",
            "at x = 50.1 pc",
        ),
        (
            "spectrum =",
            "spectrum = \"ln(p / 1 GeV/c)^0.5\"",
            "`species.proton.spectrum` is not finite",
            "at p = 100 MeV/c",
        ),
        ("spectrum =", "spectrum = \"0 * p\"", "`species.proton.spectrum`", "zero in every bin"),
        ("x =", "x = [\"100 pc\", \"0 pc\"]", "`grid.x`", "reversed"),
        ("momentum =", "momentum = [\"1 TeV/c\", \"1 GeV/c\"]", "`species.proton.momentum`", "reversed"),
        (
            "momentum =",
            "momentum = [\"0.1 MeV/c\", \"1 GeV/c\"]",
            "`species.proton.momentum`",
            "below the Alfvén speed",
        ),
        ("cells =", "cells = 51.2", "`grid.cells`", "whole number"),
        ("cells =", "cells = 0", "`grid.cells`", "at least 1"),
        ("cells =", "cells = 100000000000", "`grid.cells`", "memory"),
        ("cells =", "cells = 1e300", "`grid.cells`", "too large"),
        ("bins =", "bins = 1000000000", "`species.proton.bins`", "the limit is 10000"),
        ("snapshots =", "snapshots = 2.5", "`time.snapshots`", "whole number"),
        ("snapshots =", "snapshots = [\"2 kyr\", \"1 kyr\"]", "`time.snapshots`", "must rise"),
        ("snapshots =", "snapshots = [\"1 Myr\"]", "`time.snapshots`", "after `time.end`"),
        ("light_speed =", "light_speed = \"150 km/s\"", "`time.light_speed`", "below the Alfvén speed"),
        ("light_speed =", "light_speed = \"2 c\"", "`time.light_speed`", "must not exceed c"),
        ("end =", "end = \"1e30 yr\"", "`time.end`", "steps"),
        ("end =", "end = nan", "`time.end`", "must be a time"),
        ("end =", &deep, "`time.end`", "nested more than 64"),
        ("end =", &long, "`time.end`", "longer than 4096"),
    ];
    for (start, replacement, key, cause) in cases {
        let line = CLOUD.lines().position(|line| line.starts_with(start)).unwrap();
        let text: Vec<_> =
            CLOUD.lines().enumerate().map(|(n, text)| if n == line { replacement } else { text }).collect();
        let message = refusal(text.join("\n").as_bytes(), &[]);
        let shows_line = replacement.len() > 100 || message.contains(replacement);
        assert!(message.contains(key) && message.contains(cause), "{message}");
        assert!(message.contains(&format!("bad.toml:{}:", line + 1)) && shows_line, "{message}");
    }
}

#[test]
fn a_bad_override_is_shown_as_it_was_typed() {
    let cases = [
        ("grid.cels=4", "did you mean `cells`"),
        ("time.end=5", "has no unit"),
        ("grid.cells.more=4", "is a value, not a section"),
        ("grid..cells=4", "is not a key"),
        ("grid.cells", "expected KEY=VALUE"),
        ("grid.cells=", "a value should follow"),
        ("species=3", "must be a section"),
        ("solver.source=newtn", "did you mean `newton`"),
    ];
    for (typed, cause) in cases {
        let message = refusal(CLOUD.as_bytes(), &["--set", typed]);
        assert!(message.contains(typed) && message.contains(cause), "{message}");
    }
}

#[test]
fn code_units_and_physical_units_do_not_mix() {
    let grey = include_str!("../../configs/tp_A_c100.toml");
    assert!(refusal(grey.as_bytes(), &["--set", "time.end=1 yr"]).contains("no meaning with [code_units]"));
    assert!(refusal(grey.as_bytes(), &["--set", "species.proton.bins=4"]).contains("needs physical units"));
    assert!(refusal(grey.replace("light_speed", "#").as_bytes(), &[]).contains("`time.light_speed` is missing"));
    assert!(refusal(grey.replace("chi", "#").as_bytes(), &[]).contains("`code_units.chi` is missing"));
}

#[test]
fn what_is_no_config_is_refused() {
    assert!(refusal(b"", &[]).contains("`grid.x` is missing"));
    assert!(refusal(b"\x89HDF\r\n\x1a\n\0\0\x01\xff\xfe\x07\x07\x07\x07\x07\x07\x07", &[]).contains("not text"));
    assert!(refusal(format!("a = {}", "[".repeat(100_000)).as_bytes(), &[]).contains("not valid TOML"));
    assert!(refusal(format!("{}b = 1", "a.".repeat(100_000)).as_bytes(), &[]).contains("not valid TOML"));
    assert!(refusal(CLOUD.as_bytes(), &["--threads", "0"]).contains("--threads"));
    refuse(tempfile::tempdir().unwrap().path(), &["check", "clod"], "did you mean `cloud`");
}
