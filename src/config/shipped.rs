//! The configs that are built into the program.

macro_rules! shipped {
    ($folder:literal: $($name:literal),*) => {
        [$(($name, include_str!(concat!("../../configs/", $folder, $name, ".toml")))),*]
    };
}

/// Each name with its text.
pub const SHIPPED: &[(&str, &str)] = &shipped!["":
    "cloud",
    "diffusion",
    "galaxy",
    "halo",
    "molecular_cloud",
    "pulsar",
    "pulsar_halo",
    "remnant",
    "shock",
    "shock_tube",
    "bottleneck",
    "wind",
    "tp_A_c100",
    "tp_A_c10",
    "tp_B_c100",
    "tp_C_c100",
    "tp_C_c10",
    "tp_A_c100_ld",
    "tp_A_c100_id",
    "tp_A_c100_hd",
    "turbulent_table",
    "table_hot_ionised",
    "table_warm_ionised",
    "table_warm_neutral",
    "table_cold_neutral",
    "table_diffuse_molecular",
    "table_dense_molecular",
    "table_circumgalactic",
    "table_intracluster"
];

/// What some names stood for in earlier releases. A run that began so resumes under the name before any hyphen, and
/// overrides that suit only that form still work.
pub const FORMER: &[(&str, &str)] = &shipped!["former/": "cloud", "halo", "molecular_cloud", "molecular_cloud-flat", "pulsar", "remnant", "remnant-1280"];
