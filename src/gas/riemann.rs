//! The HLLD flux of Miyoshi & Kusano (2005), with an extra pressure that the gas carries along.

use std::array::from_fn;

use crate::physics::{Fluid, dot};

/// What the gas conserves, or its flux.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conserved {
    pub mass: f64,
    pub momentum: [f64; 3],
    pub field: [f64; 2],
    pub energy: f64,
}

impl Conserved {
    pub fn of(fluid: &Fluid) -> Self {
        let momentum = fluid.velocity.map(|speed| fluid.density * speed);
        Self { mass: fluid.density, momentum, field: fluid.field, energy: fluid.energy() }
    }

    pub fn plus(self, factor: f64, other: &Self) -> Self {
        Self {
            mass: self.mass + factor * other.mass,
            momentum: from_fn(|i| self.momentum[i] + factor * other.momentum[i]),
            field: from_fn(|i| self.field[i] + factor * other.field[i]),
            energy: self.energy + factor * other.energy,
        }
    }
}

/// The gas on one side of a face.
#[derive(Clone, Copy, Debug, Default)]
pub struct Side {
    pub fluid: Fluid,
    /// The pressure of cosmic rays and waves, and its ρ ∂P/∂ρ.
    pub extra: f64,
    pub stiffness: f64,
}

/// One region of the fan. `pressure` is the total one.
#[derive(Clone, Copy)]
struct Region {
    density: f64,
    speed: f64,
    sideways: [f64; 2],
    field: [f64; 2],
    pressure: f64,
    energy: f64,
}

impl Region {
    fn of(Side { fluid, extra, .. }: &Side) -> Self {
        let [speed, sideways @ ..] = fluid.velocity;
        let pressure = fluid.pressure + fluid.magnetic_energy() + extra;
        Self { density: fluid.density, speed, sideways, field: fluid.field, pressure, energy: fluid.energy() }
    }

    /// Every region obeys the jump conditions, so its flux has the usual form.
    fn flux(&self, along: f64) -> Conserved {
        let mass = self.density * self.speed;
        let [y, z] = from_fn(|i| mass * self.sideways[i] - along * self.field[i]);
        Conserved {
            mass,
            momentum: [mass * self.speed + self.pressure, y, z],
            field: from_fn(|i| self.speed * self.field[i] - along * self.sideways[i]),
            energy: (self.energy + self.pressure) * self.speed - along * dot(self.sideways, self.field),
        }
    }

    /// The region behind a fast wave of speed `wave`, which leaves the contact's speed and pressure.
    fn behind(&self, wave: f64, speed: f64, pressure: f64, along: f64) -> Self {
        let (before, after) = (wave - self.speed, wave - speed);
        let (inertia, tension) = (self.density * before, along * along);
        let gap = inertia * after - tension;
        // Where the fast wave is the Alfvén wave, it leaves the field alone.
        let (turn, stretch) = if gap.abs() > 1e-4 * tension {
            (along * (speed - self.speed) / gap, (inertia * before - tension) / gap)
        } else {
            (0.0, 1.0)
        };
        let (sideways, field) =
            (from_fn(|i| self.sideways[i] - turn * self.field[i]), self.field.map(|part| stretch * part));
        let work = pressure * speed - self.pressure * self.speed
            + along * (dot(self.sideways, self.field) - dot(sideways, field));
        Self {
            density: inertia / after,
            speed,
            sideways,
            field,
            pressure,
            energy: (before * self.energy + work) / after,
        }
    }
}

/// `along` is B_x.
pub fn flux(sides: [&Side; 2], along: f64) -> Conserved {
    let fast = sides.map(|side| side.fluid.fast_speed(along, side.stiffness));
    let (fast, [left, right]) = (fast[0].max(fast[1]), sides.map(Region::of));
    let waves = [left.speed.min(right.speed) - fast, left.speed.max(right.speed) + fast];
    if waves[0] >= 0.0 || waves[1] <= 0.0 {
        return if waves[0] >= 0.0 { left } else { right }.flux(along);
    }
    // The mass that passes through each fast wave in unit time.
    let (m_left, m_right) = (left.density * (left.speed - waves[0]), right.density * (waves[1] - right.speed));
    let total = m_left + m_right;
    let speed = ((m_left * left.speed + m_right * right.speed) + (left.pressure - right.pressure)) / total;
    let pressure =
        (m_right * left.pressure + m_left * right.pressure + m_left * m_right * (left.speed - right.speed)) / total;
    let [left, right] = [left.behind(waves[0], speed, pressure, along), right.behind(waves[1], speed, pressure, along)];

    let roots = [left.density.sqrt(), right.density.sqrt()];
    let (outer, root, side) = if speed >= 0.0 { (left, roots[0], -1.0) } else { (right, roots[1], 1.0) };
    if speed.abs() * root >= along.abs() {
        return outer.flux(along);
    }
    // The face lies between the two Alfvén waves.
    let (sign, sum) = (along.signum(), roots[0] + roots[1]);
    let sideways = from_fn(|i| {
        (roots[0] * left.sideways[i] + roots[1] * right.sideways[i] + sign * (right.field[i] - left.field[i])) / sum
    });
    let field = from_fn(|i| {
        let twist = sign * roots[0] * roots[1] * (right.sideways[i] - left.sideways[i]);
        (roots[0] * right.field[i] + roots[1] * left.field[i] + twist) / sum
    });
    let energy = outer.energy + side * sign * root * (dot(outer.sideways, outer.field) - dot(sideways, field));
    Region { sideways, field, energy, ..outer }.flux(along)
}
