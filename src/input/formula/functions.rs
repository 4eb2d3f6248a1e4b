//! The functions that formulas may call. Each hands a NaN on, so that it is found and reported.

/// A function, by what it does to dimensions.
#[derive(Clone, Copy)]
pub enum Function {
    /// Takes and gives a pure number.
    Pure(fn(f64) -> f64),
    /// Takes anything, and gives that dimension to the stated power.
    Scaling(fn(f64) -> f64, f64),
    /// Chooses among two or more values of one dimension.
    Choice(fn(f64, f64) -> f64),
}

pub const FUNCTIONS: [(&str, Function); 12] = [
    ("exp", Function::Pure(f64::exp)),
    ("ln", Function::Pure(f64::ln)),
    ("log10", Function::Pure(f64::log10)),
    ("sin", Function::Pure(f64::sin)),
    ("cos", Function::Pure(f64::cos)),
    ("tanh", Function::Pure(f64::tanh)),
    ("sqrt", Function::Scaling(f64::sqrt, 0.5)),
    ("abs", Function::Scaling(f64::abs, 1.0)),
    ("sign", Function::Scaling(sign, 0.0)),
    ("step", Function::Scaling(|x| 0.5 + 0.5 * sign(x), 0.0)),
    ("min", Function::Choice(|a, b| if a < b || a.is_nan() { a } else { b })),
    ("max", Function::Choice(|a, b| if a > b || a.is_nan() { a } else { b })),
];

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}
