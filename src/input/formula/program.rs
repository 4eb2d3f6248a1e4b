//! A checked formula, as steps on a small stack of plain numbers.

use super::operations::{Binary, Unary, Value};
use super::{Interval, MAX_NESTING, Variable, Variables};

/// What a formula reads.
#[derive(Clone, Copy, Debug)]
pub enum Input {
    Variable(Variable),
    /// One that was [split off](Formula::split_off).
    Part(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Number(f64),
    Input(Input),
    Unary(Unary),
    Binary(Binary),
}

/// At each level of nesting, an argument, a sum, a product, a juxtaposition and a power may be waiting.
const STACK: usize = 5 * (MAX_NESTING + 2);

/// A formula in cgs or code units. Its constant parts are already worked out.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub(super) steps: Vec<Step>,
}

impl Formula {
    pub fn number(value: f64) -> Self {
        Self { steps: vec![Step::Number(value)] }
    }

    /// Appends a step, and carries it out at once if its operands are numbers.
    pub(super) fn push(&mut self, step: Step) {
        match (step, self.steps.as_mut_slice()) {
            (Step::Unary(apply), [.., Step::Number(a)]) => *a = a.unary(apply),
            (Step::Binary(apply), [.., Step::Number(a), Step::Number(b)]) => {
                *a = a.binary(apply, *b);
                self.steps.pop();
            }
            _ => self.steps.push(step),
        }
    }

    /// The value of the operand that was completed last, if it is constant.
    pub(super) fn last_number(&self) -> Option<f64> {
        match self.steps.last() {
            Some(&Step::Number(value)) => Some(value),
            _ => None,
        }
    }

    pub fn uses(&self, variable: Variable) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Input(Input::Variable(used)) if *used == variable))
    }

    /// Its value at one place, unless parts of it were split off.
    pub fn evaluate(&self, variables: &Variables) -> f64 {
        self.with(|variable| variables.get(variable))
    }

    /// Bounds on it, for ranges of its variables.
    pub fn bounds(&self, range: impl Fn(Variable) -> Interval) -> Interval {
        self.with(range)
    }

    fn with<T: Value>(&self, read: impl Fn(Variable) -> T) -> T {
        // Clearing the full stack would take longer than a usual formula does.
        const SMALL: usize = 16;
        if self.steps.len() < 2 * SMALL { self.run::<T, SMALL>(read) } else { self.run::<T, STACK>(read) }
    }

    fn run<T: Value, const DEPTH: usize>(&self, read: impl Fn(Variable) -> T) -> T {
        let (mut stack, mut height) = ([T::exactly(0.0); DEPTH], 0);
        for step in &self.steps {
            let value = match *step {
                Step::Number(value) => T::exactly(value),
                Step::Input(Input::Variable(variable)) => read(variable),
                Step::Input(Input::Part(_)) => T::exactly(f64::NAN),
                Step::Unary(apply) => {
                    height -= 1;
                    stack[height].unary(apply)
                }
                Step::Binary(apply) => {
                    height -= 2;
                    stack[height].binary(apply, stack[height + 1])
                }
            };
            stack[height] = value;
            height += 1;
        }
        stack[0]
    }
}
