//! Cosmic rays that are present or injected: a total, shared among the bins by a spectrum.

use super::spectrum::Spectrum;
use crate::input::formula::{Variable, Variables};
use crate::input::{ConfigError, Quantity};
use crate::model::{Injection, Place, Profile, Release, Sampler, Staggering};
use crate::physics::MomentumGrid;

/// Without a total, the spectrum holds as it is. Without a spectrum, there is one grey bin, or the total is zero.
#[derive(Clone, Debug)]
pub struct Population {
    pub total: Option<Quantity>,
    pub spectrum: Option<Spectrum>,
    pub bins: usize,
}

impl Population {
    fn shape(&self) -> Option<&Quantity> {
        self.spectrum.as_ref().and_then(Spectrum::formula)
    }

    fn total_at(&self, place: &Place) -> Result<f64, ConfigError> {
        self.total.as_ref().map_or(Ok(1.0), |total| total.at(&place.variables))
    }

    /// What the total multiplies. Returns false if there is a total, and nothing to share it among.
    fn shares_at(&self, place: &Place, out: &mut [f64]) -> Result<bool, ConfigError> {
        match &self.spectrum {
            Some(spectrum) if self.total.is_some() => spectrum.shares(place, out),
            Some(spectrum) => spectrum.integrate(place, out).map(|total| total > 0.0 || spectrum.formula().is_some()),
            None => {
                out.fill(1.0);
                Ok(true)
            }
        }
    }

    fn checked(&self, shared: bool) -> Result<(), ConfigError> {
        self.spectrum.as_ref().filter(|_| !shared).map_or(Ok(()), |spectrum| Err(spectrum.empty_error()))
    }

    /// The content of each bin at one place.
    pub fn at(&self, place: &Place) -> Result<Vec<f64>, ConfigError> {
        let (total, mut shares) = (self.total_at(place)?, vec![0.0; self.bins]);
        self.checked(self.shares_at(place, &mut shares)? || total == 0.0)?;
        Ok(shares.iter().map(|share| total * share).collect())
    }

    pub fn sample(&self, sampler: &Sampler, staggering: Staggering) -> Result<Profile, ConfigError> {
        let (shape_varies, formulas) = (sampler.varies(self.shape()), self.total.iter().chain(self.shape()));
        let (mut shares, mut known) = (vec![0.0; self.bins], false);
        sampler.profile(staggering, (formulas, false), self.bins, |place, out| {
            let total = self.total_at(place)?;
            if if shape_varies { total != 0.0 } else { !known } {
                self.checked(self.shares_at(place, &mut shares)?)?;
                known = true;
            }
            out.iter_mut().zip(&shares).for_each(|(out, share)| *out = total * share);
            Ok(())
        })
    }

    pub fn shape_follows_medium(&self) -> bool {
        self.shape().is_some_and(|shape| shape.uses_any(&Variable::OF_MEDIUM))
    }

    /// The same population on a grid with guard bins: see [`Spectrum::guarded`].
    pub fn guarded(&self, grid: &MomentumGrid, is_padded: bool) -> Self {
        let spectrum = self.spectrum.as_ref().map(|spectrum| spectrum.guarded(grid, is_padded));
        Self { total: self.total.clone(), spectrum, bins: grid.bins.len() }
    }

    pub fn is_absolute(&self) -> bool {
        self.spectrum.as_ref().is_some_and(Spectrum::is_absolute)
    }

    /// About the most particles in each bin of an absolute spectrum, but for a common factor. It ends where its formula has no value.
    pub fn most_particles(&self, grid: &MomentumGrid, corners: &[Variables; 2]) -> Vec<f64> {
        let is_empty = self.total.as_ref().is_some_and(|total| total.bounds(corners.each_ref()).high == 0.0);
        let mut numbers = vec![0.0; grid.bins.len()];
        let Some(spectrum) = self.spectrum.as_ref().filter(|_| !is_empty) else { return numbers };
        let most = |i: usize| spectrum.most_particles(&grid.bins[i], corners).map(|number| (i, number));
        let (below, above) = ((0..grid.window.start).rev(), grid.window.end..grid.bins.len());
        for (i, number) in
            grid.window.clone().filter_map(most).chain(below.map_while(most)).chain(above.map_while(most))
        {
            numbers[i] = number;
        }
        numbers
    }

    pub fn spectrum_key(&self) -> String {
        self.spectrum.as_ref().map_or_else(String::new, |spectrum| spectrum.key().to_owned())
    }

    /// An error about its spectrum, if it has one.
    pub fn spectrum_error(&self, message: &str) -> ConfigError {
        self.spectrum.as_ref().map_or_else(|| ConfigError::new(message), |spectrum| spectrum.error(message))
    }

    /// The spectrum's integrals over a table's grid, which it fills below the window too.
    pub fn padded_integrals(&self, grid: &MomentumGrid, place: &Place) -> Result<Vec<f64>, ConfigError> {
        let mut integrals = vec![1.0; grid.bins.len()];
        if let Some(spectrum) = &self.spectrum {
            self.checked(spectrum.integrate(place, &mut integrals[..self.bins])?.is_normal())?;
            let help = "a table continues the spectrum for two decades below its lowest bin";
            spectrum.guarded(grid, true).integrate(place, &mut integrals).map_err(|error| error.help(help))?;
        }
        Ok(integrals)
    }

    /// Scales those integrals, so that the window holds the population's total.
    pub fn scale_padded(&self, integrals: &[f64], grid: &MomentumGrid, place: &Place) -> Result<Vec<f64>, ConfigError> {
        let own = if self.total.is_some() { integrals[grid.window.clone()].iter().sum() } else { 1.0 };
        let total = self.total_at(place)?;
        Ok(integrals[..grid.bins.len()].iter().map(|integral| total * (integral / own)).collect())
    }

    pub fn sample_injection(&self, sampler: &Sampler) -> Result<Injection, ConfigError> {
        let (first, second) = (self.clone(), self.clone());
        let power =
            sampler.source(&self.total, 1, move |place, out| first.total_at(place).map(|total| out.fill(total)))?;
        let rate = self.spectrum.as_ref().map_or(Ok(None), |spectrum| spectrum.release(sampler))?;
        let gives_shares = rate.is_some();
        let shares = sampler.source(self.shape(), self.bins, move |place, out| match &second.spectrum {
            Some(rate) if gives_shares => rate.estimate(place, out),
            _ => second.shares_at(place, out).map(|_| ()),
        })?;
        let release = self.total.as_ref().map_or(Ok(rate), |power| Release::of(power, None, sampler))?;
        let spectrum = self.spectrum.as_ref().filter(|spectrum| self.total.is_some() || spectrum.formula().is_none());
        let if_empty = spectrum.map(Spectrum::empty_error);
        let mut injection = Injection { power, shares, if_empty, release, gives_shares };
        if gives_shares {
            // The time at which every other source was tried last.
            injection.update(sampler.at(sampler.time / 8.0))?;
        }
        injection.check(sampler.mesh.cells)?;
        Ok(injection)
    }
}
