//! Splits a formula into tokens, and brings the many ways to type one to a single form.

use std::ops::Range;

use super::{Dimension, FormulaError, units};
use crate::physics::constants::LIGHT_SPEED;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    /// A unit or a physical constant, in cgs.
    Unit(f64, Dimension),
    Name(String),
    /// An exponent that needs no `^`: superscripts, or digits that touch a unit.
    Exponent(f64),
    /// One of `+ - * / ^ ( ) ,`.
    Symbol(char),
}

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2010}'..='\u{2013}' | '\u{2212}')
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn is_letter(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn tokens(text: &str) -> Result<Vec<(Token, Range<usize>)>, FormulaError> {
    let mut lexer = Lexer { text, at: 0, tokens: Vec::new() };
    loop {
        lexer.take_while(is_space);
        match lexer.peek() {
            Some(next) => lexer.token(next)?,
            None => return Ok(lexer.tokens),
        }
    }
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    tokens: Vec<(Token, Range<usize>)>,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn take_if(&mut self, wanted: impl Fn(char) -> bool) -> bool {
        let found = self.peek().filter(|&c| wanted(c));
        self.at += found.map_or(0, char::len_utf8);
        found.is_some()
    }

    fn take(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    /// Reads something, or else nothing at all.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.at;
        let result = read(self);
        if result.is_none() {
            self.at = start;
        }
        result
    }

    fn token(&mut self, first: char) -> Result<(), FormulaError> {
        let start = self.at;
        let token = if first.is_ascii_digit() || first == '.' {
            self.number()?
        } else if is_letter(first) {
            return self.word();
        } else if let Some(exponent) = self.attempt(Self::superscript) {
            Token::Exponent(exponent)
        } else if self.take("**") {
            Token::Symbol('^')
        } else {
            self.at += first.len_utf8();
            Token::Symbol(match first {
                '+' | '*' | '/' | '^' | '(' | ')' | ',' => first,
                '×' | '·' | '⋅' | '∙' | '∗' => '*',
                '∕' | '⁄' | '÷' => '/',
                '{' | '[' => '(',
                '}' | ']' => ')',
                _ if is_minus(first) => '-',
                _ => return Err(FormulaError::new(format!("{first:?} has no meaning in a formula"), start..self.at)),
            })
        };
        self.tokens.push((token, start..self.at));
        Ok(())
    }

    fn number(&mut self) -> Result<Token, FormulaError> {
        let start = self.at;
        let digits = self.take_while(|c| c.is_ascii_digit() || c == '.');
        let exponent = self.attempt(Self::e_notation).or_else(|| self.attempt(Self::times_ten)).unwrap_or(0.0);
        let mantissa = digits.parse::<f64>().ok();
        let problem = match (mantissa, format!("{digits}e{exponent}").parse::<f64>()) {
            (Some(mantissa), Ok(value)) if value.is_finite() && (value != 0.0 || mantissa == 0.0) => {
                return Ok(Token::Number(value));
            }
            (Some(_), _) => "this number is out of range",
            (None, _) => "this is not a number",
        };
        Err(FormulaError::new(problem, start..self.at))
    }

    fn e_notation(&mut self) -> Option<f64> {
        self.take_if(|c| matches!(c, 'e' | 'E')).then(|| self.integer())?
    }

    /// The `× 10²⁸` or `×10^28` that makes one number of what stands before it.
    fn times_ten(&mut self) -> Option<f64> {
        self.take_while(is_space);
        self.take("×").then(|| self.take_while(is_space))?;
        self.take("10").then_some(())?;
        let exponent = if self.take("^") { self.integer()? } else { self.superscript()? };
        (exponent.fract() == 0.0 && !self.rest().starts_with(['.', '^'])).then_some(exponent)
    }

    fn integer(&mut self) -> Option<f64> {
        let negative = !self.take("+") && self.take_if(is_minus);
        let size: f64 = self.take_while(|c| c.is_ascii_digit()).parse().ok()?;
        Some(if negative { -size } else { size })
    }

    fn superscript(&mut self) -> Option<f64> {
        let negative = !self.take("⁺") && self.take("⁻");
        let mut digits = self.raised_digits();
        let fraction = self.attempt(|lexer| {
            lexer
                .take_if(|c| matches!(c, '.' | '·' | '˙' | '⋅'))
                .then(|| lexer.raised_digits())
                .filter(|d| !d.is_empty())
        });
        if let Some(fraction) = fraction.filter(|_| !digits.is_empty()) {
            digits = format!("{digits}.{fraction}");
        }
        let size: f64 = digits.parse().ok()?;
        Some(if negative { -size } else { size })
    }

    fn raised_digits(&mut self) -> String {
        let raised = self.take_while(|c| SUPERSCRIPTS.contains(&c));
        raised.chars().filter_map(|c| SUPERSCRIPTS.iter().position(|&d| d == c)).map(|d| d.to_string()).collect()
    }

    fn word(&mut self) -> Result<(), FormulaError> {
        let start = self.at;
        let letters = self.take_while(is_letter);
        let Some((mut value, mut dimension)) = units::find(letters) else {
            self.take_while(|c| is_letter(c) || c.is_ascii_digit());
            self.tokens.push((Token::Name(self.text[start..self.at].to_owned()), start..self.at));
            return Ok(());
        };
        if letters.ends_with("eV")
            && let Some(power) = self.attempt(Self::per_light_speed)
        {
            value /= LIGHT_SPEED.powf(power);
            dimension = dimension.times(Dimension::SPEED.power(-power));
        }
        self.tokens.push((Token::Unit(value, dimension), start..self.at));
        let end = self.at;
        if let Some(exponent) = self.attempt(Self::attached_exponent) {
            self.tokens.push((Token::Exponent(exponent), end..self.at));
        }
        Ok(())
    }

    /// The `/c` or `/c^2` that makes one unit of `GeV/c`.
    fn per_light_speed(&mut self) -> Option<f64> {
        self.take("/c").then_some(())?;
        let squared = ["^2", "**2", "²", "2"].iter().any(|square| self.take(square));
        let goes_on = self.peek().is_some_and(|c| c.is_alphanumeric() || matches!(c, '_' | '^' | '.' | '⁻'));
        (!goes_on && !self.rest().starts_with("**")).then_some(if squared { 2.0 } else { 1.0 })
    }

    /// The one digit of `cm3` or `cm-3`. With more digits, as in `5pc-10pc`, the sign is a subtraction.
    fn attached_exponent(&mut self) -> Option<f64> {
        self.peek().filter(|&c| c != '+')?;
        let exponent = self.integer().filter(|exponent| exponent.abs() < 10.0)?;
        let is_a_number = self.rest().starts_with('.') || self.attempt(Self::e_notation).is_some();
        (!is_a_number).then_some(exponent)
    }
}
