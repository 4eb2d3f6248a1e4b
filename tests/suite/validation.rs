//! `crspec validate`: its checks pass, they can fail, and its report is whole.

use crate::support::*;

#[test]
fn every_check_passes_and_the_report_has_its_figures() {
    let folder = tempfile::tempdir().unwrap();
    let outcome = crspec(folder.path(), &["validate", "-o", "report"]);
    println!("{}", outcome.stdout);
    assert!(outcome.status == 0 && !outcome.stdout.contains("FAIL"), "{}", outcome.stderr);

    let report = folder.path().join("report");
    let page = std::fs::read_to_string(report.join("index.html")).unwrap();
    let checks = outcome.stdout.lines().filter(|line| line.ends_with("  pass")).count();
    assert!(checks > 50 && page.matches("<tr class=\"pass\">").count() == checks);
    let figures: Vec<_> = page.split("<img src=\"").skip(1).map(|rest| rest.split_once(".svg").unwrap().0).collect();
    assert!(figures.len() >= 8);
    for file in figures.iter().flat_map(|name| [format!("{name}.svg"), format!("{name}.png")]) {
        assert!(report.join(&file).metadata().unwrap().len() > 5000, "{file}");
    }
}

#[test]
fn a_coupling_that_is_off_by_a_tenth_fails() {
    let folder = tempfile::tempdir().unwrap();
    for study in ["paper", "grey_limit", "waves"] {
        let outcome = crspec(folder.path(), &["validate", study, "--set", "waves.coupling=1.1", "-o", "."]);
        assert!(outcome.status == 1 && outcome.stdout.contains("FAIL") && outcome.stderr.contains("failed"), "{study}");
        assert!(std::fs::read_to_string(folder.path().join("index.html")).unwrap().contains("<tr class=\"FAIL\">"));
    }
}

#[test]
fn unknown_studies_and_keys_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    refuse(folder.path(), &["validate", "clowd", "-o", "report"], "did you mean `cloud`");
    refuse(folder.path(), &["validate", "cloud", "--set", "grid.cels=8", "-o", "report"], "`grid.cels`");
    assert!(file_names(folder.path()).is_empty());
    std::fs::write(folder.path().join("report"), "").unwrap();
    refuse(folder.path(), &["validate", "-o", "report"], "is a file");
}
