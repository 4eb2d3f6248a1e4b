//! The balances of energy, particles, mass and momentum, over the cells and bins that are reported. Every entry is summed from its
//! own rate, so the error is a real check.

mod lines;

use lines::ROUTES;
pub use lines::{Channel, Route, Tally};

use crate::results::{GAS_BOOKS, Ledger};

/// A sum that keeps what each addition rounds off, so that a billion steps lose nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExactSum {
    pub sum: f64,
    pub rest: f64,
}

impl ExactSum {
    pub fn add(&mut self, value: f64) {
        let sum = self.sum + value;
        let taken = sum - self.sum;
        self.rest += (self.sum - (sum - taken)) + (value - taken);
        self.sum = sum;
    }

    pub fn value(self) -> f64 {
        self.sum + self.rest
    }
}

/// What each part holds of one conserved quantity.
pub type Contents = Vec<(&'static str, f64)>;

/// All that the books are held against.
pub struct Holdings {
    /// In the order of the books.
    pub contents: Vec<Contents>,
    /// The energy of the waves beyond that which is reported.
    pub guard_waves: f64,
}

impl Holdings {
    pub fn total(&self, book: usize) -> f64 {
        self.contents[book].iter().map(|part| part.1).sum()
    }
}

/// The running totals of one quantity.
#[derive(Clone, Debug)]
pub struct Book {
    pub initial: f64,
    pub totals: Vec<(String, ExactSum)>,
    /// Where each total finds its amounts in a [`Tally`].
    lines: Vec<usize>,
}

impl Book {
    /// `scale` is what the error is measured against, if not all that was there or came in.
    fn ledger(&self, held: &Contents, scale: Option<f64>) -> (Ledger, f64) {
        let (mut expected, mut supplied) = (self.initial, self.initial);
        for (name, total) in &self.totals {
            let gain = if name.starts_with("in_") { total.value() } else { -total.value() };
            expected += gain;
            supplied += gain.max(0.0);
        }
        let error = (held.iter().map(|part| part.1).sum::<f64>() - expected).abs();
        let ledger = Ledger {
            initial: self.initial,
            held: held.iter().map(|&(name, value)| (name.to_owned(), value)).collect(),
            transfers: self.totals.iter().map(|(name, total)| (name.clone(), total.value())).collect(),
            relative_error: if error == 0.0 { 0.0 } else { error / scale.unwrap_or(supplied) },
        };
        (ledger, supplied)
    }
}

/// The books of [`ENERGY`] and of [`PARTICLES`], and then any [`GAS_BOOKS`].
#[derive(Clone, Debug)]
pub struct Accounts(pub Vec<Book>);

pub const ENERGY: usize = 0;
pub const PARTICLES: usize = 1;
const MASS: usize = 2;

impl Accounts {
    pub fn new(holdings: &Holdings) -> Self {
        let (channels, routes, count) = (Channel::names(), ROUTES.map(str::to_owned), holdings.contents.len());
        let book = |index: usize| {
            let (names, lines): (&[String], Vec<_>) = match index {
                ENERGY => (&channels, Channel::of_energy(count > MASS).collect()),
                PARTICLES => (&channels, Channel::OF_PARTICLES.iter().map(|&line| line as usize).collect()),
                MASS => (&routes, vec![Route::Left as usize, Route::Right as usize]),
                _ => (&routes, (0..routes.len()).collect()),
            };
            let totals = lines.iter().map(|&line| (names[line].clone(), ExactSum::default())).collect();
            Book { initial: holdings.total(index), totals, lines }
        };
        let mut accounts = Self((0..count).map(book).collect());
        accounts.guard_waves().add(-holdings.guard_waves);
        accounts
    }

    /// What the names of each book's totals start with in a snapshot's own state.
    pub fn prefixes() -> impl Iterator<Item = String> {
        std::iter::once(String::new()).chain(["particles"].into_iter().chain(GAS_BOOKS).map(|book| format!("{book}_")))
    }

    /// The line of the waves in guard bins, less what those hold now.
    pub fn guard_waves(&mut self) -> &mut ExactSum {
        &mut self.0[ENERGY].totals[Channel::GuardWaves as usize].1
    }

    pub fn enter(&mut self, tally: &Tally, unit: f64) {
        let [x, y, z] = &tally.momentum;
        let all = [&tally.transfers.0[..], &tally.particles.0, &tally.mass.0, &x.0, &y.0, &z.0];
        for (book, amounts) in self.0.iter_mut().zip(all) {
            book.totals.iter_mut().zip(&book.lines).for_each(|(total, &line)| total.1.add(amounts[line] * unit));
        }
    }

    /// In the order of the books.
    pub fn ledgers(&self, holdings: &Holdings) -> Vec<Ledger> {
        let (mut now, mut product) = (self.clone(), 2.0_f64);
        now.guard_waves().add(holdings.guard_waves);
        let ledger = |(index, (book, held)): (usize, (&Book, &Contents))| {
            let (ledger, supplied) = book.ledger(held, (index > MASS).then(|| product.sqrt()));
            product *= if index == ENERGY || index == MASS { supplied } else { 1.0 };
            ledger
        };
        now.0.iter().zip(&holdings.contents).enumerate().map(ledger).collect()
    }
}
