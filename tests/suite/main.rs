//! Tests of the product as users meet it, in one program so that it links once.

mod bad_input;
mod boundaries;
mod command_line;
mod files;
mod hard_states;
mod known_answers;
mod random_media;
mod references;
mod support;
