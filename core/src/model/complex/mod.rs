//! Lowers complex arithmetic to real operations.
//!
//! The form of a real row decides how well it is bounded. So a number is kept as a product, whose
//! modulus is that of its factors, and as one fraction, whose denominator a bound can clear. Two
//! different denominators are not made common, which would cost more than it gains: such a sum is
//! *spread* into its real and imaginary part.
//!
//! What is done depends on the formula alone and not on its data, so the rows of a statement get the
//! same code. Operations are dropped freely here, and `guards` keeps their domains.

mod guards;
mod product;

use product::{Factored, Parts};

use super::expand::{Expander, Operand};
use super::reals::{Defined, small_exponent};
use crate::arithmetic::Function;
use crate::input::lang::tree::Component;

/// `offset + product`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Complex {
    /// Only a fraction has one.
    offset: Option<Parts>,
    product: Factored,
    /// Whether it holds a spread sum, so that further fractions are spread as they join it.
    is_spread: bool,
}

impl Complex {
    fn of(parts: Parts) -> Self {
        Self {
            product: parts.into(),
            ..Self::default()
        }
    }

    pub fn real(re: Operand) -> Self {
        Self::of([Some(re), None])
    }

    pub fn imaginary(im: Operand) -> Self {
        Self::of([None, Some(im)])
    }

    pub fn is_constant(&self) -> bool {
        self.product.is_constant()
    }
}

impl Expander<'_> {
    fn parts(&mut self, z: Complex) -> Defined<Parts> {
        let parts = self.parts_of(&z.product)?;
        Ok(match z.offset {
            Some(offset) => self.add_parts(offset, parts),
            None => parts,
        })
    }

    /// The real and the imaginary part.
    fn both_parts(&mut self, z: Complex) -> Defined<[Operand; 2]> {
        Ok(self.parts(z)?.map(|part| part.unwrap_or(Operand::ZERO)))
    }

    /// The same number in the one form that all entries of a list can have.
    pub(super) fn as_entry(&mut self, z: Complex) -> Defined<Complex> {
        Ok(Complex::of(self.both_parts(z)?.map(Some)))
    }

    /// With the offset brought over the denominator.
    fn as_product(&mut self, z: Complex) -> Defined<Factored> {
        let Some(offset) = z.offset else {
            return Ok(z.product);
        };
        let (above, below) = (self.numerator(&z.product)?, self.denominator(&z.product));
        let raised = self.multiply_parts(offset, below);
        Ok(z.product.with_numerator(self.add_parts(above, raised)))
    }

    pub(super) fn complex_sum(&mut self, mut a: Complex, mut b: Complex) -> Defined<Complex> {
        if b.product.is_fraction() && !a.product.is_fraction() {
            (a, b) = (b, a);
        }
        if a.product.is_fraction() && a.product.below().eq(b.product.below()) {
            let (first, second) = (self.numerator(&a.product)?, self.numerator(&b.product)?);
            a.product = a.product.with_numerator(self.add_parts(first, second));
            a.offset = self.either(Self::add_parts, a.offset, b.offset);
        } else if a.product.is_fraction() && !b.product.is_fraction() && !b.is_spread {
            let parts = self.parts(b)?;
            a.offset = self.either(Self::add_parts, a.offset, Some(parts));
        } else {
            let is_spread = a.product.is_fraction() || a.is_spread || b.is_spread;
            let (first, second) = (self.parts(a)?, self.parts(b)?);
            a = Complex::of(self.add_parts(first, second));
            a.is_spread = is_spread;
        }
        Ok(a)
    }

    pub(super) fn complex_product(&mut self, mut a: Complex, mut b: Complex) -> Defined<Complex> {
        if a.is_constant() {
            (a, b) = (b, a);
        }
        let is_spread = a.is_spread || b.is_spread;
        let mut offset = a.offset.take_if(|_| b.is_constant());
        if let Some(parts) = &mut offset {
            let factor = self.parts_of(&b.product)?;
            *parts = self.multiply_parts(parts.clone(), factor);
        }
        let (a, b) = (self.as_product(a)?, self.as_product(b)?);
        Ok(Complex {
            offset,
            product: self.multiply_products(a, b)?,
            is_spread,
        })
    }

    pub(super) fn complex_negative(&mut self, mut z: Complex) -> Complex {
        let negative = |parts: Parts| parts.map(|part| Some(self.negative(part?)));
        z.offset = z.offset.map(negative);
        self.negate_product(&mut z.product);
        z
    }

    pub(super) fn conjugate(&mut self, mut z: Complex) -> Complex {
        z.offset = z.offset.map(|parts| self.conjugate_parts(parts));
        self.conjugate_product(&mut z.product);
        z
    }

    pub(super) fn complex_exp(&mut self, z: Complex) -> Defined<Complex> {
        let [re, im] = self.parts(z)?;
        let size = re.map(|re| self.function(Function::Exp, re));
        Ok(polar(size.transpose()?, im))
    }

    /// The principal logarithm.
    pub(super) fn complex_log(&mut self, z: Complex) -> Defined<Complex> {
        let (modulus, angle) = (self.modulus(z.clone())?, self.part(Component::Arg, z)?);
        let log = self.function(Function::Log, modulus)?;
        Ok(Complex::of([Some(log), Some(angle)]))
    }

    /// Any but an integer power is the principal one, with the domain of a power of the modulus.
    pub(super) fn complex_power(&mut self, z: Complex, exponent: Operand) -> Defined<Complex> {
        let is_spread = z.is_spread;
        let z = self.as_product(z)?;
        if let Operand::Constant(exponent) = &exponent
            && let Some(whole) = self.folder.as_integer(exponent)?
        {
            return Ok(Complex {
                offset: None,
                product: self.power_of_product(z, small_exponent(whole)?)?,
                is_spread,
            });
        }
        let [x, y] = self.direction(&z)?.map(|it| it.unwrap_or(Operand::ZERO));
        let modulus = self.modulus_of(z)?;
        // Zero has no angle, but its power is zero with any. So it is moved to the right, and
        // nothing else is: the angle of (-1, -modulus) is pi for zero, and else negative.
        let below = self.negative(modulus.clone());
        let jump = self.angle(below, Operand::integer(-1))?;
        let shift = self.larger(jump, Operand::ZERO);
        let x = self.plus(x, shift);
        let angle = self.angle(y, x)?;
        let turn = self.times(angle, exponent.clone());
        Ok(polar(Some(self.raise(modulus, exponent)?), Some(turn)))
    }

    pub(super) fn modulus(&mut self, z: Complex) -> Defined<Operand> {
        let z = self.as_product(z)?;
        self.modulus_of(z)
    }

    pub(super) fn part(&mut self, part: Component, z: Complex) -> Defined<Operand> {
        // Even a real number has a part that may be dropped.
        self.code.may_drop = true;
        if part == Component::Arg {
            let z = self.as_product(z)?;
            let [x, y] = self.direction(&z)?.map(|it| it.unwrap_or(Operand::ZERO));
            return self.angle(y, x);
        }
        let [re, im] = self.both_parts(z)?;
        Ok(if part == Component::Re { re } else { im })
    }
}

/// `size * exp(j*turn)`.
fn polar(size: Option<Operand>, turn: Option<Operand>) -> Complex {
    let mut z = Complex::default();
    (z.product.scale, z.product.turn) = (size, turn);
    z
}
