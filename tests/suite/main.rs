//! Tests of the product as users meet it, in one program so that it links once.

mod bad_input;
mod boundaries;
mod command_line;
mod coupling;
mod data_files;
mod equilibrium;
mod exports;
mod files;
mod gas;
mod hard_states;
mod implicit;
mod known_answers;
mod layers;
mod losses;
mod media;
mod plots;
mod random_media;
mod resume;
mod solver;
mod sources;
mod stepping;
mod support;
mod tables;
mod validation;
