//! A function that is given at points.

/// At least two points, with rising x. At a step, x comes twice.
#[derive(Clone, Debug)]
pub struct Tabulated {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Tabulated {
    /// From two or more points in rising or falling order. `None` if they are in neither.
    pub(super) fn new(mut x: Vec<f64>, mut y: Vec<f64>, may_step: bool) -> Option<Self> {
        if x.first() > x.last() {
            x.reverse();
            y.reverse();
        }
        let is_in_order = x.is_sorted_by(|a, b| a < b || (may_step && a == b));
        (is_in_order && x.first() < x.last() && x.windows(3).all(|three| three[0] < three[2])).then_some(Self { x, y })
    }

    pub fn range(&self) -> [f64; 2] {
        [self.x[0], self.x[self.x.len() - 1]]
    }

    /// Straight lines between the points, which go on beyond the first and the last.
    pub fn at(&self, x: f64) -> f64 {
        let right = self.x.partition_point(|&point| point < x).clamp(1, self.x.len() - 1);
        if self.x[right] == self.x[right - 1] {
            return self.y[if right == 1 { 1 } else { right - 1 }];
        }
        let share = (x - self.x[right - 1]) / (self.x[right] - self.x[right - 1]);
        self.y[right - 1] + share * (self.y[right] - self.y[right - 1])
    }

    /// The least and the greatest value between two positions.
    pub fn bounds(&self, between: [f64; 2]) -> [f64; 2] {
        let [low, high] = self.range();
        let inner = self.x.partition_point(|&x| x < between[0])..self.x.partition_point(|&x| x <= between[1]);
        let values = between.map(|x| self.at(x.clamp(low, high))).into_iter().chain(self.y[inner].iter().copied());
        values.fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)])
    }

    pub fn points(&self) -> &[f64] {
        &self.x
    }

    /// The same within the points. They may be centres of cells, so the end values hold for half a spacing more.
    pub fn within(&self, x: f64) -> Option<f64> {
        let ([low, high], last) = (self.range(), self.x.len() - 1);
        let reach = [low - 0.501 * (self.x[1] - low), high + 0.501 * (high - self.x[last - 1])];
        (reach[0]..=reach[1]).contains(&x).then(|| self.at(x.clamp(low, high)))
    }
}
