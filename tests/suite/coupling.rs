//! The coupling step alone, on the caller's cells.

use crspec::{Cells, Coupling, Exchange, LocalMedium, RunError};
use ndarray::{Array2, Axis};

use crate::support::*;

/// More than fit into one vector, and no whole number of them.
const CELLS: usize = 11;

/// What another code would own.
struct Host {
    coupling: Coupling,
    medium: Vec<LocalMedium>,
    /// The energy density, the flux, and the forward and backward waves.
    state: [Array2<f64>; 4],
    gradient: Array2<f64>,
}

impl Host {
    /// Each cell has the config's middle spectrum, a field of its own, and a gradient of the given length.
    fn new(base: &str, overrides: &[&str], length: f64) -> Self {
        let first = start(base, overrides).snapshot();
        let coupling = Coupling::new(config(base, overrides).resolve().unwrap()).unwrap();
        let mut medium = vec![coupling.medium()[0]; CELLS];
        medium.iter_mut().enumerate().for_each(|(cell, medium)| medium.magnetic_field *= 1.0 + 0.1 * cell as f64);
        let tile = |array: &Array2<f64>| array.select(Axis(0), &[array.nrows() / 2; CELLS]);
        let waves = first.waves.as_ref().map_or(Array2::zeros((CELLS, 0)), |waves| tile(&waves.forward));
        let energy = tile(energy(&first));
        Self {
            coupling,
            medium,
            gradient: &energy / -length,
            state: [energy.clone(), energy * 0.0, waves.clone(), waves],
        }
    }

    fn step(&mut self, length: f64) -> Result<Exchange, RunError> {
        let [energy_density, flux, forward, backward] = self.state.each_mut().map(|array| array.view_mut());
        let gradient = Some(self.gradient.view());
        self.coupling.step(
            Cells { energy_density, flux, forward, backward, gradient, medium: &self.medium },
            0.0,
            length,
        )
    }

    /// Holds the energy densities, as transport would in a steady state.
    fn settle(&mut self, length: f64) -> Exchange {
        let held = self.state[0].clone();
        let step = |_| {
            self.state[0].assign(&held);
            self.step(length).unwrap()
        };
        (0..2000).map(step).fold(None, |_, last| Some(last)).unwrap()
    }
}

#[test]
fn steady_grey_streaming_gives_the_force_and_heat_of_the_paper() {
    let (chi, alpha, mut host) = (5e7, 5e10, Host::new("tp_A_c100", &["waves.injection=1e-14"], 2.0));
    let (energy, exchange) = (host.state[0][(0, 0)], host.settle(1e-5));
    let push = energy / 3.0 / 2.0;
    for (cell, medium) in host.medium.iter().enumerate() {
        // The waves take v_a |∇P| from the cosmic rays, and give α w² to the gas.
        let (speed, waves) = (medium.magnetic_field, (medium.magnetic_field * push / alpha).sqrt());
        assert_close(exchange.force[cell], push, 1e-6);
        assert_close(exchange.heat[cell], speed * push, 1e-6);
        assert_close(host.state[2][(cell, 0)], waves, 1e-6);
        assert_close(host.state[1][(cell, 0)], 4.0 / 3.0 * speed * energy + push / (chi * waves), 1e-6);
    }
}

#[test]
fn a_steady_spectrum_pushes_with_the_gradient_of_its_pressure() {
    for (base, overrides) in [("diffusion", &[][..]), ("cloud", &[]), ("cloud", &["time.light_speed=c"])] {
        let mut host = Host::new(base, overrides, 30.0 * PC);
        let (momenta, exchange) =
            (start(base, overrides).snapshot().species[0].momentum.clone(), host.settle(1e3 * YEAR));
        // P = p v/3 for each particle.
        let ratios = momenta.mapv(|p| {
            let total = (p * C).hypot(M_P * C * C);
            (p * C).powi(2) / total / 3.0 / (total - M_P * C * C)
        });
        assert!(l1(host.coupling.pressure_ratios().view(), ratios.view()) < 1e-8);
        assert!(l1(exchange.force.view(), (-host.gradient.dot(&ratios)).view()) < 1e-3);
    }
}

#[test]
fn the_rates_account_for_all_energy() {
    let mut host = Host::new("cloud", &[], 10.0 * PC);
    let held = |host: &Host| [0, 2, 3].map(|part| host.state[part].sum_axis(Axis(1))).into_iter().reduce(|a, b| a + b);
    let (initial, mut heat) = (held(&host).unwrap(), 0.0);
    let mut expected = initial.clone();
    for _ in 0..500 {
        let done = host.step(100.0 * YEAR).unwrap();
        heat += done.heat.sum() * 100.0 * YEAR;
        expected += &((done.injected + done.repair - done.heat - done.escaped) * (100.0 * YEAR));
    }
    assert!(heat > 0.01 * initial.sum() && l1(held(&host).unwrap().view(), expected.view()) < 1e-13);
}

#[test]
fn bad_cells_are_refused_by_name_and_left_alone() {
    type Spoil = fn(&mut Host);
    let cases: [(Spoil, &str); 7] = [
        (|host| host.medium[2].neutral_density = 1.0, "cell 2 has a `neutral_density`, but the config has none"),
        (|host| host.state[0][(10, 3)] = -1.0, "`energy_density` is -1e0 in cell 10 and bin 3"),
        (|host| host.gradient[(9, 0)] = f64::NAN, "`gradient` is NaN in cell 9"),
        (|host| host.state[3] = Array2::zeros((CELLS, 2)), "`backward` has the shape (11, 2)"),
        (|host| host.medium[8].temperature = f64::INFINITY, "`temperature` is inf in cell 8"),
        (|host| host.medium[8].ion_density = 0.0, "the Alfvén speed in cell 8"),
        (|host| host.gradient[(9, 5)] = 1e300, "in cell 9"),
    ];
    for (spoil, cause) in cases {
        let mut host = Host::new("cloud", &[], 10.0 * PC);
        spoil(&mut host);
        let (before, error) = (host.state.clone(), host.step(YEAR).unwrap_err().to_string());
        assert!(error.contains(cause) && host.state == before, "{error}");
    }
    assert!(Host::new("cloud", &[], PC).step(0.0).unwrap_err().to_string().contains("the step positive"));
}
