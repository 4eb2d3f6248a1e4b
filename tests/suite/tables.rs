//! Table files, shards, look-up, and the tables that are shipped.

use crspec::{AxisValues, Coordinate, Status, Table};

use crate::support::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn merged_shards_are_the_whole_table_and_wrong_ones_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    succeed(folder, &["table", "turbulent_table", "-o", "whole.h5", "--threads", "1"]);
    for (shard, file) in [("1/4", "a.h5"), ("2/4", "b.h5"), ("3/4", "c.h5"), ("4/4", "d.h5")] {
        succeed(folder, &["table", "turbulent_table", "--shard", shard, "-o", file]);
    }
    succeed(folder, &["table", "turbulent_table", "--shard", "4/4", "--set", "waves.coupling=0.5", "-o", "other.h5"]);
    refuse(folder, &["merge", "a.h5", "c.h5", "d.h5", "-o", "merged.h5"], "2/4");
    refuse(folder, &["merge", "a.h5", "b.h5", "b.h5", "c.h5", "d.h5", "-o", "merged.h5"], "2/4 is given twice");
    refuse(folder, &["merge", "other.h5", "a.h5", "b.h5", "c.h5", "-o", "merged.h5"], "other.h5 (shard 4/4)");
    refuse(folder, &["export", "a.h5", "--to", "csv"], "only shard 1/4");
    succeed(folder, &["merge", "d.h5", "a.h5", "c.h5", "b.h5", "-o", "merged.h5"]);
    assert!(std::fs::read(folder.join("merged.h5")).unwrap() == std::fs::read(folder.join("whole.h5")).unwrap());
    refuse(folder, &["table", "turbulent_table", "-o", "whole.h5"], "--force");
}

#[test]
fn bad_axes_are_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    let huge = "{ 'medium.temperature' = { from = '1 K', to = '2 K', points = 1000000 }, \
                'table.gradient_length' = { from = '1 pc', to = '2 pc', points = 1000000 } }";
    for (axes, cause) in [
        ("{ 'medium.magnetic_feld' = ['1 uG'] }", "magnetic_feld"),
        ("{ 'medium.magnetic_field' = [] }", "empty"),
        ("{ 'medium.magnetic_field' = ['1 uG', '2 pc'] }", "magnetic_field"),
        ("{ 'medium.magnetic_field' = ['1 uG', '1e-6 G'] }", "twice"),
        ("{ 'medium.temperature' = ['1 K'], medium = [{ phase = 'hot_ionised' }] }", "also an axis"),
        ("{ 'species.proton.bins' = [24, 48] }", "changes the bins"),
        (huge, "memory"),
    ] {
        refuse(folder.path(), &["table", "turbulent_table", "--set", &format!("table.axes={axes}")], cause);
    }
    refuse(folder.path(), &["table", "turbulent_table", "--shard", "0/2"], "from 1 to N");
    refuse(folder.path(), &["table", "cloud"], "[table]");
    refuse(folder.path(), &["run", "turbulent_table"], "table");
    assert!(file_names(folder.path()).is_empty());
}

#[test]
fn setting_the_key_of_an_axis_pins_it() {
    let pinned = table("turbulent_table", &["medium.magnetic_field=10 uG"]);
    let alone =
        table("turbulent_table", &["table.axes={}", "medium.magnetic_field=10 uG", "medium.ion_density=1e-4 cm^-3"]);
    assert_eq!(pinned.status.len(), 3);
    assert_eq!(pinned.species[0].kappa.row(0), alone.species[0].kappa.row(0));
}

#[test]
fn initial_waves_draw_a_note() {
    let outcome = succeed(ROOT.as_ref(), &["check", "turbulent_table", "--set", "waves.energy_density=0.01 eps_B"]);
    assert!(outcome.stderr.contains("no effect"));
    assert!(!succeed(ROOT.as_ref(), &["check", "turbulent_table"]).stderr.contains("no effect"));
}

#[test]
fn lookup_follows_the_power_laws_between_points_and_stops_at_the_edges() {
    let table = table("turbulent_table", &[CONFINED]);
    let medium = |field: f64, density: f64| -> [(&str, Coordinate); 2] {
        [("medium.magnetic_field", field.into()), ("medium.ion_density", density.into())]
    };
    let (momentum, kappa) = (table.species[0].momentum[4], table.species[0].kappa[(0, 4)]);
    // In the closed form, κ ∝ B^(3/2) p^0.8 at any density.
    let found = table.lookup("proton", 1.1 * momentum, &medium(2e-6, 4e-4)).unwrap();
    assert_close(found.kappa, kappa * 2_f64.powf(1.5) * 1.1_f64.powf(0.8), 1e-3);
    assert_close(found.streaming_speed, 2e-6 / (4.0 * std::f64::consts::PI * 4e-4 * M_P).sqrt(), 1e-9);
    for error in [
        table.lookup("proton", momentum, &medium(4e-6, 1e-3)),
        table.lookup("proton", momentum, &medium(f64::NAN, 1e-3)),
        table.lookup("proton", 0.1 * momentum, &medium(2e-6, 1e-3)),
    ] {
        assert!(error.unwrap_err().to_string().contains("outside the table"));
    }
    assert!(table.lookup("proton", momentum, &medium(2e-6, 1e-3)[..1]).is_err());
}

#[test]
fn bins_that_are_not_confined_keep_their_kappa() {
    let species = table("turbulent_table", &[]).species.remove(0);
    assert_eq!(species.confined, (3.0 * &species.kappa / &species.speed).mapv(|path| f64::from(path <= 1e3 * PC)));
    assert!(species.confined[(0, 0)] == 1.0 && species.kappa[(0, 47)] > 10.0 * C * 1e3 * PC);
}

#[test]
fn the_shipped_tables_are_what_their_configs_give() {
    let folder = std::path::Path::new(ROOT).join("tables");
    let names = file_names(&folder);
    assert_eq!(names.len(), 8);
    assert!(names.iter().map(|name| folder.join(name).metadata().unwrap().len()).sum::<u64>() < 5_500_000);
    for name in names {
        let shipped = Table::open(folder.join(&name)).unwrap();
        let fresh = table(&format!("table_{}", name.trim_end_matches(".h5")), &[]);
        assert_eq!((&shipped.config, &shipped.status), (&fresh.config, &vec![Status::Converged; fresh.status.len()]));
        (&shipped.species[0].kappa / &fresh.species[0].kappa).iter().for_each(|&ratio| assert_close(ratio, 1.0, 1e-4));
    }
}

/// κ depends on little but the energy density over the length, so the cells along two edges of a table stand for all.
#[test]
fn the_shipped_tables_interpolate_to_three_percent() {
    for name in file_names(&std::path::Path::new(ROOT).join("tables")) {
        let shipped = Table::open(format!("{ROOT}/tables/{name}")).unwrap();
        let [energies, lengths] = [0, 1].map(|axis| match &shipped.axes[axis].values {
            AxisValues::Numbers { values, .. } => values.windows(2).map(|pair| (pair[0] * pair[1]).sqrt()).collect(),
            _ => Vec::new(),
        });
        let list =
            |values: &[f64], unit: &str| values.iter().map(|value| format!("{value:e} {unit}")).collect::<Vec<_>>();
        let energies = [energies[0], energies[energies.len() - 1]];
        let axes = format!(
            "table.axes={{ 'species.proton.energy_density' = {:?}, 'table.gradient_length' = {:?} }}",
            list(&energies, "erg/cm^3"),
            list(&lengths, "cm")
        );
        let direct = table(&format!("table_{}", name.trim_end_matches(".h5")), &[&axes]).species.remove(0);
        // κ has a knee where the bound on the flux sets in.
        let is_well_confined = |&((point, bin), kappa): &((usize, usize), &f64)| {
            30.0 * kappa < direct.speed[bin] * lengths[point % lengths.len()]
        };
        for ((point, bin), &kappa) in direct.kappa.indexed_iter().filter(is_well_confined) {
            let medium = [
                ("species.proton.energy_density", energies[point / lengths.len()].into()),
                ("table.gradient_length", lengths[point % lengths.len()].into()),
            ];
            assert_close(shipped.lookup("proton", direct.momentum[bin], &medium).unwrap().kappa, kappa, 0.03);
        }
    }
}

#[test]
fn a_table_of_version_1_opens_whole() {
    let kept = Table::open(format!("{ROOT}/tests/data/table_v1.h5")).unwrap();
    assert_eq!(kept.status, [Status::Converged, Status::Converged, Status::OutsideModel, Status::OutsideModel]);
    assert_eq!(kept.axes.iter().map(|axis| &axis.key).collect::<Vec<_>>(), ["medium.magnetic_field", "medium.phase"]);
    assert_eq!((kept.species[0].kappa.dim(), kept.waves.unwrap().forward.dim()), ((4, 6), (4, 6)));
    assert_close(kept.species[0].highest_momentum[0], 1e8 * GEV / C, 1e-9);
    assert_close(kept.species[0].streaming_speed[(1, 2)], 6.8975e6, 1e-4);
}
