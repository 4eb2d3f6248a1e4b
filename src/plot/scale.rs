//! An axis: its range, and its ticks.

/// An axis as it is asked for.
#[derive(Clone, Debug)]
pub struct Scale {
    pub label: String,
    /// For a logarithmic axis, the most decades that it shows below the largest value.
    decades: Option<f64>,
    range: Option<[f64; 2]>,
    /// Values are divided by this.
    unit: f64,
}

/// An axis that has been fitted to its data. Its ends are logarithms if it is logarithmic.
pub struct Ruler {
    ends: [f64; 2],
    logarithmic: bool,
    unit: f64,
    /// Whether any value can be shown.
    pub has_data: bool,
}

/// A tick at a share of the axis' length. A minor one has no label.
pub struct Tick {
    pub at: f64,
    pub label: String,
}

impl Scale {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), decades: None, range: None, unit: 1.0 }
    }

    pub fn log(label: impl Into<String>, decades: f64) -> Self {
        Self { decades: Some(decades), ..Self::linear(label) }
    }

    /// Fixes the ends, in the unit of the data.
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { range: Some([low, high]), ..self }
    }

    pub fn in_units_of(self, unit: f64) -> Self {
        Self { unit, ..self }
    }

    /// `margin` is the share of the range to add at either end, unless the ends are fixed.
    pub fn fit(&self, values: impl Iterator<Item = f64>, margin: f64) -> Ruler {
        let mut ruler =
            Ruler { ends: [0.0, 1.0], logarithmic: self.decades.is_some(), unit: self.unit, has_data: false };
        let shown = values.map(|value| ruler.coordinate(value)).filter(|value| value.is_finite());
        let [mut low, mut high] = shown.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]);
        ruler.has_data = low <= high;
        let mut margin = margin;
        if let Some(range) = self.range {
            ([low, high], margin) = (range.map(|end| ruler.coordinate(end)), 0.0);
        } else if !ruler.has_data {
            return ruler;
        } else if let Some(decades) = self.decades {
            low = low.max(high - decades);
        }
        let size = low.abs().max(high.abs());
        let least = match (ruler.logarithmic, self.range) {
            (true, _) => 0.5,
            (false, _) if size < 1e-290 => 2.0,
            (false, None) => 1e-3 * size,
            (false, Some(_)) => 1e-9 * size,
        };
        let extra = (margin * (high - low)).max(0.5 * (least - (high - low)));
        ruler.ends = [low - extra, high + extra];
        ruler
    }
}

impl Ruler {
    fn coordinate(&self, value: f64) -> f64 {
        if self.logarithmic { (value / self.unit).log10() } else { value / self.unit }
    }

    fn share(&self, coordinate: f64) -> f64 {
        (coordinate - self.ends[0]) / (self.ends[1] - self.ends[0])
    }

    /// The share of the axis' length at which a value lies. It is not finite if the value cannot be shown.
    pub fn place(&self, value: f64) -> f64 {
        self.share(self.coordinate(value))
    }

    /// The ticks, and the power of ten that their labels leave out.
    pub fn ticks(&self) -> (Vec<Tick>, i32) {
        let (mut ticks, power) = if self.logarithmic { (self.decade_ticks(), 0) } else { self.even_ticks() };
        ticks.retain(|tick| (-1e-6..=1.0 + 1e-6).contains(&tick.at));
        (ticks, power)
    }

    fn decade_ticks(&self) -> Vec<Tick> {
        let [low, high] = self.ends;
        let (stride, plain) = (((high - low) / 6.5).ceil() as i32, low > -3.0 && high < 4.0);
        let mut ticks = Vec::new();
        for power in low.floor() as i32..=high.ceil() as i32 {
            for digit in 1..=if high - low < 9.0 { 9 } else { 1 } {
                let label = match digit {
                    1 if power % stride != 0 => String::new(),
                    _ if digit > 1 && (high - low > 1.6 || ![2, 5].contains(&digit)) => String::new(),
                    _ if plain => format!("{:.*}", (-power).max(0) as usize, f64::from(digit) * 10_f64.powi(power)),
                    1 => power_of_ten(power),
                    _ => format!("{digit}×{}", power_of_ten(power)),
                };
                ticks.push(Tick { at: self.share(f64::from(power) + f64::from(digit).log10()), label });
            }
        }
        ticks
    }

    fn even_ticks(&self) -> (Vec<Tick>, i32) {
        let [low, high] = self.ends;
        let magnitude = low.abs().max(high.abs()).log10().floor() as i32;
        let power = if (-2..5).contains(&magnitude) { 0 } else { magnitude };
        let least = (high - low) / 6.5;
        let order = least.log10().floor() as i32;
        let steps = [(1.0, order), (2.0, order), (5.0, order)].into_iter();
        let (digit, order) =
            steps.into_iter().find(|&(digit, order)| digit * 10_f64.powi(order) >= least).unwrap_or((1.0, order + 1));
        let (step, decimals) = (digit * 10_f64.powi(order), (power - order).max(0) as usize);
        let tick = |index: i64| {
            let value = index as f64 * step;
            let label = format!("{:.decimals$}", value / 10_f64.powi(power)).replace('-', "−");
            Tick { at: self.share(value), label }
        };
        (((low / step).floor() as i64..=(high / step).ceil() as i64).map(tick).collect(), power)
    }
}

pub fn superscript(digits: &str) -> String {
    let raised = |c: char| "0123456789-".find(c).and_then(|index| "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().nth(index)).unwrap_or(c);
    digits.chars().map(raised).collect()
}

pub fn power_of_ten(power: i32) -> String {
    format!("10{}", superscript(&power.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale, values: &[f64]) -> (String, i32) {
        let (ticks, power) = scale.fit(values.iter().copied(), 0.0).ticks();
        let labels: Vec<_> = ticks.into_iter().map(|tick| tick.label).filter(|label| !label.is_empty()).collect();
        (labels.join(" "), power)
    }

    #[test]
    fn ticks_fall_on_round_numbers() {
        let (linear, log) = (Scale::linear(""), Scale::log("", 3.0));
        assert_eq!(labels(&linear, &[-1.0, 1.0]), ("−1.0 −0.5 0.0 0.5 1.0".to_owned(), 0));
        assert_eq!(labels(&linear, &[0.0, 6e-6, f64::NAN]), ("0 1 2 3 4 5 6".to_owned(), -6));
        assert_eq!(labels(&log, &[0.0, 1e-40, 1e-9]).0, "10⁻¹² 10⁻¹¹ 10⁻¹⁰ 10⁻⁹");
        assert_eq!(labels(&log, &[0.15, 3.0]).0, "0.2 0.5 1 2");
        assert!(!log.fit([0.0, -1.0].into_iter(), 0.0).has_data);
    }
}
