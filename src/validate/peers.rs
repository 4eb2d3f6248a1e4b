//! The two earlier methods with which Thomas & Pfrommer (2019) compare theirs, for grey cosmic rays with v_a = 1.
//!
//! Both follow no waves. They take κ₀ = 1/(χ √(3|ε′|/α)) from the balance of growth and damping, and lose
//! energy at the rate −u_st ε′/3. Both are solved here on a staggered grid over x ≥ 0, with a mirror at x = 0.
//! The far end is open for Jiang & Oh, and closed for Sharma et al., whose flux vanishes with the gradient.

use ndarray::Array1;

/// Sharma et al. (2010) smooth the streaming speed to −tanh(ε′/δ). The paper's table has 100; its text has this.
const DELTA: f64 = 0.005;
/// Jiang & Oh's reduced speed of light.
const LIGHT_SPEED: f64 = 100.0;

#[derive(Clone, Copy)]
pub enum Method {
    /// ∂ε/∂t + (4εu_st/3 − κ₀ε′)′ = u_st ε′/3.
    Sharma,
    /// ∂ε/∂t + f′ = u_st ε′/3 and (∂f/∂t)/c² + ε′/3 = −f/κ, with u_st = −sign ε′ and κ = 3κ₀ + 4ε/|ε′|.
    ///
    /// The paper prints κ₀ for 3κ₀, which would make the diffusive flux a third of Sharma's.
    JiangOh,
}

#[derive(Clone)]
pub struct Peer {
    method: Method,
    spacing: f64,
    /// κ₀ √|ε′|.
    diffusion: f64,
    time: f64,
    pub x: Array1<f64>,
    pub energy: Array1<f64>,
    /// On faces.
    flux: Vec<f64>,
}

impl Peer {
    /// `initial` gives ε and f at x. `diffusion` is √(α/3)/χ.
    pub fn new(method: Method, length: f64, cells: usize, diffusion: f64, initial: impl Fn(f64) -> [f64; 2]) -> Self {
        let spacing = length / cells as f64;
        let x = Array1::from_shape_fn(cells, |cell| (cell as f64 + 0.5) * spacing);
        let flux = (0..=cells).map(|face| if face == 0 { 0.0 } else { initial(face as f64 * spacing)[1] }).collect();
        Self { method, spacing, diffusion, time: 0.0, energy: x.mapv(|x| initial(x)[0]), x, flux }
    }

    pub fn flux(&self) -> Array1<f64> {
        self.flux.windows(2).map(|faces| 0.5 * (faces[0] + faces[1])).collect()
    }

    pub fn advance_to(&mut self, time: f64) {
        // For Sharma's method, this keeps the lag of the diffusivity from showing in the wings.
        let longest = 0.3 * self.spacing * 3_f64.sqrt() / LIGHT_SPEED;
        let steps = ((time - self.time) / longest).ceil();
        for _ in 0..steps as usize {
            match self.method {
                Method::Sharma => self.diffuse((time - self.time) / steps),
                Method::JiangOh => self.leap((time - self.time) / steps),
            }
        }
        self.time = time;
    }

    /// The mean of ε and the size of its gradient on an inner face, with the gradient's sign.
    fn at_face(&self, energy: &Array1<f64>, face: usize) -> (f64, f64, f64) {
        let gradient = (energy[face] - energy[face - 1]) / self.spacing;
        (0.5 * (energy[face] + energy[face - 1]), gradient.abs().max(1e-20), gradient)
    }

    fn leap(&mut self, step: f64) {
        let (cells, stiffness) = (self.x.len(), step * LIGHT_SPEED * LIGHT_SPEED);
        let mut loss = vec![0.0; cells + 1];
        for (face, loss) in loss.iter_mut().enumerate().take(cells).skip(1) {
            let (energy, size, gradient) = self.at_face(&self.energy, face);
            let kappa = 3.0 * self.diffusion / size.sqrt() + 4.0 * energy.abs() / size;
            self.flux[face] = (self.flux[face] - stiffness * gradient / 3.0) / (1.0 + stiffness / kappa);
            *loss = size / 3.0;
        }
        self.flux[cells] = self.flux[cells - 1];
        for (cell, energy) in self.energy.iter_mut().enumerate() {
            *energy -=
                step * ((self.flux[cell + 1] - self.flux[cell]) / self.spacing + 0.5 * (loss[cell] + loss[cell + 1]));
        }
    }

    /// A backward-Euler step of non-linear diffusion, with the diffusivity iterated.
    fn diffuse(&mut self, step: f64) {
        let (cells, mut guess) = (self.x.len(), self.energy.clone());
        let (mut conductance, mut loss, mut ratios) = (vec![0.0; cells + 1], vec![0.0; cells + 1], vec![0.0; cells]);
        for _ in 0..3 {
            for face in 1..cells {
                let (energy, size, _) = self.at_face(&guess, face);
                let speed = (size / DELTA).tanh();
                let diffusivity = 4.0 / 3.0 * energy * speed / size + self.diffusion / size.sqrt();
                (conductance[face], loss[face]) = (diffusivity * step / self.spacing.powi(2), speed * size / 3.0);
            }
            // The elimination carries the diagonal less the link to the right, since the links can be huge.
            let (mut share, mut carried) = (0.0, 0.0);
            for cell in 0..cells {
                let own = 1.0 + conductance[cell] * share;
                let supply =
                    self.energy[cell] - 0.5 * step * (loss[cell] + loss[cell + 1]) + conductance[cell] * carried;
                let pivot = own + conductance[cell + 1];
                (share, carried) = (own / pivot, supply / pivot);
                (ratios[cell], guess[cell]) = (conductance[cell + 1] / pivot, carried);
            }
            for cell in (0..cells - 1).rev() {
                guess[cell] += ratios[cell] * guess[cell + 1];
            }
        }
        for face in 1..cells {
            self.flux[face] = conductance[face] * (guess[face - 1] - guess[face]) * self.spacing / step;
        }
        self.energy = guess;
    }
}
