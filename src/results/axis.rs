//! What a table varies.

/// One axis of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The dotted config key.
    pub key: String,
    /// In the order of the config.
    pub values: AxisValues,
}

/// The values along an [`Axis`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum AxisValues {
    /// Constants of one dimension.
    #[non_exhaustive]
    Numbers {
        /// In cgs.
        values: Vec<f64>,
        /// Their unit, as astropy spells it.
        units: String,
    },
    /// Anything else, such as names or formulas, as it was written.
    Labels(Vec<String>),
}

impl Axis {
    /// The index along each axis of the point of this number, with the last axis counting fastest.
    pub(crate) fn indices(axes: &[Self], mut point: usize) -> Vec<usize> {
        let mut indices = vec![0; axes.len()];
        for (index, axis) in indices.iter_mut().zip(axes).rev() {
            (point, *index) = (point / axis.len(), point % axis.len());
        }
        indices
    }
    pub(crate) fn len(&self) -> usize {
        match &self.values {
            AxisValues::Numbers { values, .. } => values.len(),
            AxisValues::Labels(labels) => labels.len(),
        }
    }
}
