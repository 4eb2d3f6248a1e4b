//! The balances of energy, mass and momentum. Every entry is summed from its own rate, so the error is a real check.

mod lines;

use lines::ROUTES;
pub use lines::{Channel, Route, Tally, Transfers};

use crate::results::Ledger;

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

/// The running totals of one quantity.
#[derive(Clone, Debug)]
pub struct Book {
    pub initial: f64,
    pub totals: Vec<(String, ExactSum)>,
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

/// The book of energy, and then any [`GAS_BOOKS`].
#[derive(Clone, Debug)]
pub struct Accounts(pub Vec<Book>);

impl Accounts {
    pub fn new(contents: &[Contents]) -> Self {
        let (channels, routes) = (Channel::names(), ROUTES.map(str::to_owned));
        let energy = if contents.len() > 1 { &channels } else { &channels[..Channel::WITHOUT_GAS] };
        let book = |(held, names): (&Contents, &[String])| Book {
            initial: held.iter().map(|part| part.1).sum(),
            totals: names.iter().map(|name| (name.clone(), ExactSum::default())).collect(),
        };
        Self(contents.iter().zip([energy, &routes[..2], &routes, &routes, &routes]).map(book).collect())
    }

    pub fn enter(&mut self, tally: &Tally, unit: f64) {
        let [x, y, z] = &tally.momentum;
        for (book, amounts) in self.0.iter_mut().zip([&tally.transfers.0[..], &tally.mass.0, &x.0, &y.0, &z.0]) {
            book.totals.iter_mut().zip(amounts).for_each(|(total, amount)| total.1.add(amount * unit));
        }
    }

    /// In the order of the books.
    pub fn ledgers(&self, contents: &[Contents]) -> Vec<Ledger> {
        let mut product = 2.0_f64;
        let ledger = |(index, (book, held)): (usize, (&Book, &Contents))| {
            let (ledger, supplied) = book.ledger(held, (index > 1).then(|| product.sqrt()));
            product *= if index > 1 { 1.0 } else { supplied };
            ledger
        };
        self.0.iter().zip(contents).enumerate().map(ledger).collect()
    }
}
