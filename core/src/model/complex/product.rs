//! A complex number as a product of factors, which are multiplied out as late as possible.

use crate::arithmetic::Function;
use crate::model::expand::{Expander, Operand};
use crate::model::program::Op;
use crate::model::reals::{Defined, small_exponent};

/// The real and the imaginary part. One is missing if the formula makes it zero whatever the data,
/// as the real part of `1j*w` is. They are never both missing.
pub(super) type Parts = [Option<Operand>; 2];

const ONE: Parts = [Some(Operand::ONE), None];

/// The product of all that it holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Factored {
    /// A real factor.
    pub scale: Option<Operand>,
    /// Whether j is a factor.
    pub has_unit: bool,
    /// The real t of a factor exp(jt).
    pub turn: Option<Operand>,
    /// A constant factor with both parts.
    fixed: Option<Parts>,
    /// The factors with both parts and an unknown, each with an exponent other than 0.
    powers: Vec<(Parts, i32)>,
}

impl From<Parts> for Factored {
    fn from(parts: Parts) -> Self {
        let mut product = Self::default();
        match parts {
            [scale, None] => product.scale = scale,
            [None, scale] => (product.scale, product.has_unit) = (scale, true),
            _ if parts.iter().flatten().all(Operand::is_constant) => product.fixed = Some(parts),
            _ => product.powers.push((parts, 1)),
        }
        product
    }
}

impl Factored {
    pub fn is_constant(&self) -> bool {
        let mut reals = self.scale.iter().chain(&self.turn);
        self.powers.is_empty() && reals.all(Operand::is_constant)
    }

    fn above(&self) -> impl Iterator<Item = &(Parts, i32)> {
        self.powers.iter().filter(|power| power.1 > 0)
    }

    /// The factors of the denominator.
    pub fn below(&self) -> impl Iterator<Item = &(Parts, i32)> {
        self.powers.iter().filter(|power| power.1 < 0)
    }

    pub fn is_fraction(&self) -> bool {
        self.below().next().is_some()
    }

    /// Another numerator over the same denominator.
    pub fn with_numerator(&self, parts: Parts) -> Self {
        let mut product = Self::from(parts);
        product.powers.extend(self.below().cloned());
        product
    }
}

impl Expander<'_> {
    pub(super) fn add_parts(&mut self, [a, b]: Parts, [c, d]: Parts) -> Parts {
        [self.either(Self::plus, a, c), self.either(Self::plus, b, d)]
    }

    pub(super) fn multiply_parts(&mut self, [a, b]: Parts, [c, d]: Parts) -> Parts {
        let pairs = [(&a, &c), (&b, &d), (&a, &d), (&b, &c)];
        let [ac, bd, ad, bc] = pairs.map(|(x, y)| Some(self.times(x.clone()?, y.clone()?)));
        let re = match (ac, bd) {
            (None, Some(bd)) => Some(self.negative(bd)),
            (ac, bd) => self.either(Self::minus, ac, bd),
        };
        [re, self.either(Self::plus, ad, bc)]
    }

    pub(super) fn conjugate_parts(&mut self, [re, im]: Parts) -> Parts {
        [re, im.map(|im| self.negative(im))]
    }

    /// The exponent is at least 1.
    fn power_of_parts(&mut self, base: &Parts, exponent: u32) -> Parts {
        let mut power = base.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = self.multiply_parts(power.clone(), power);
            if exponent >> bit & 1 == 1 {
                power = self.multiply_parts(power, base.clone());
            }
        }
        power
    }

    /// Multiplies `product` by the powers, whatever the signs of their exponents.
    fn multiply_out<'p>(
        &mut self,
        mut product: Option<Parts>,
        powers: impl Iterator<Item = &'p (Parts, i32)>,
    ) -> Option<Parts> {
        for (base, exponent) in powers {
            let power = self.power_of_parts(base, exponent.unsigned_abs());
            product = self.either(Self::multiply_parts, product, Some(power));
        }
        product
    }

    pub(super) fn numerator(&mut self, z: &Factored) -> Defined<Parts> {
        let mut parts = z.fixed.clone();
        if let Some(turn) = &z.turn {
            let cos = self.function(Function::Cos, turn.clone())?;
            let sin = self.function(Function::Sin, turn.clone())?;
            parts = self.either(Self::multiply_parts, parts, Some([Some(cos), Some(sin)]));
        }
        parts = self.multiply_out(parts, z.above());
        let scale = z.scale.clone().map(|scale| [Some(scale), None]);
        let parts = self.either(Self::multiply_parts, parts, scale);
        let [re, im] = parts.unwrap_or(ONE);
        Ok(match z.has_unit {
            true => [im.map(|im| self.negative(im)), re],
            false => [re, im],
        })
    }

    pub(super) fn denominator(&mut self, z: &Factored) -> Parts {
        self.multiply_out(None, z.below()).unwrap_or(ONE)
    }

    /// `z` times the squared modulus of its denominator, which has the same angle.
    pub(super) fn direction(&mut self, z: &Factored) -> Defined<Parts> {
        let numerator = self.numerator(z)?;
        if !z.is_fraction() {
            return Ok(numerator);
        }
        let denominator = self.denominator(z);
        let conjugate = self.conjugate_parts(denominator);
        Ok(self.multiply_parts(numerator, conjugate))
    }

    pub(super) fn parts_of(&mut self, z: &Factored) -> Defined<Parts> {
        let direction = self.direction(z)?;
        Ok(match self.norms(z.below())? {
            Some(norm) => direction.map(|part| Some(self.over(part?, norm.clone()))),
            None => direction,
        })
    }

    /// The squared modulus.
    fn norm(&mut self, parts: &Parts) -> Operand {
        self.sum_of_squares(&parts.iter().flatten().cloned().collect::<Vec<_>>())
    }

    /// That of a product of powers, whatever the signs of their exponents.
    fn norms<'p>(
        &mut self,
        powers: impl Iterator<Item = &'p (Parts, i32)>,
    ) -> Defined<Option<Operand>> {
        let mut product = None;
        for (base, exponent) in powers {
            let norm = self.norm(base);
            let power = self.raise(norm, Operand::integer(exponent.abs().into()))?;
            product = self.either(Self::times, product, Some(power));
        }
        Ok(product)
    }

    /// Where it can be, it is sqrt((a² + b²)/q), the form whose denominator a bound can clear.
    pub(super) fn modulus_of(&mut self, mut z: Factored) -> Defined<Operand> {
        let mut size = z.scale.take().map(|it| self.size(it)).transpose()?;
        if let Some(fixed) = &z.fixed {
            let norm = self.norm(fixed);
            let modulus = self.function(Function::Sqrt, norm)?;
            size = self.either(Self::times, size, Some(modulus));
        }
        if let Some((base, _)) = z.powers.iter_mut().find(|power| power.1 == 1)
            && let Some(weight) = size.take_if(|size| size.is_constant())
        {
            *base = self.multiply_parts(base.clone(), [Some(weight), None]);
        }
        let square = match (self.norms(z.above())?, self.norms(z.below())?) {
            (None, None) => return Ok(size.unwrap_or(Operand::ONE)),
            (None, Some(below)) => {
                let root = self.length_from(below)?;
                return Ok(self.over(size.unwrap_or(Operand::ONE), root));
            }
            (Some(above), None) => above,
            (Some(above), Some(below)) => self.over(above, below),
        };
        let root = self.length_from(square)?;
        Ok(match size {
            Some(size) => self.times(size, root),
            None => root,
        })
    }

    /// The absolute value, with no kink where the sign is plain to see.
    fn size(&mut self, real: Operand) -> Defined<Operand> {
        match real {
            Operand::Node(node)
                if matches!(
                    self.code.ops[node as usize],
                    Op::Call(Function::Exp, _) | Op::Pow(..)
                ) =>
            {
                Ok(real)
            }
            _ => self.function(Function::Abs, real),
        }
    }

    pub(super) fn negate_product(&mut self, z: &mut Factored) {
        z.scale = Some(self.negative(z.scale.take().unwrap_or(Operand::ONE)));
    }

    pub(super) fn conjugate_product(&mut self, z: &mut Factored) {
        if z.has_unit {
            self.negate_product(z);
        }
        z.turn = z.turn.take().map(|turn| self.negative(turn));
        let bases = z.powers.iter_mut().map(|power| &mut power.0);
        for parts in bases.chain(&mut z.fixed) {
            *parts = self.conjugate_parts(parts.clone());
        }
    }

    pub(super) fn multiply_products(&mut self, mut z: Factored, by: Factored) -> Defined<Factored> {
        z.scale = self.either(Self::times, z.scale, by.scale);
        z.turn = self.either(Self::plus, z.turn, by.turn);
        z.fixed = self.either(Self::multiply_parts, z.fixed, by.fixed);
        if z.has_unit && by.has_unit {
            self.negate_product(&mut z);
        }
        z.has_unit ^= by.has_unit;
        for (base, exponent) in by.powers {
            self.steps += z.powers.len();
            match z.powers.iter_mut().find(|known| known.0 == base) {
                Some(known) => known.1 = small_exponent(i64::from(known.1) + i64::from(exponent))?,
                None => z.powers.push((base, exponent)),
            }
        }
        z.powers.retain(|power| power.1 != 0);
        Ok(z)
    }

    pub(super) fn power_of_product(&mut self, mut z: Factored, exponent: i32) -> Defined<Factored> {
        if exponent == 0 {
            return Ok(Factored::default());
        }
        let whole = || Operand::integer(exponent.into());
        z.scale = z.scale.map(|it| self.raise(it, whole())).transpose()?;
        z.turn = z.turn.map(|turn| self.times(turn, whole()));
        if z.has_unit && exponent.rem_euclid(4) >= 2 {
            self.negate_product(&mut z);
        }
        z.has_unit &= exponent % 2 != 0;
        if let Some(mut fixed) = z.fixed.take() {
            if exponent < 0 {
                let reciprocal = self.reciprocal_of_norm(&fixed)?;
                fixed = self.conjugate_parts(fixed);
                fixed = self.multiply_parts(fixed, [Some(reciprocal), None]);
            }
            z.fixed = Some(self.power_of_parts(&fixed, exponent.unsigned_abs()));
        }
        for (base, power) in &mut z.powers {
            if exponent < 0 && *power > 0 {
                // So that a denominator is known again when it is typed twice.
                *base = base.clone().map(|part| Some(self.earliest(part?)));
                // It may cancel later, but must not be zero. This operation says so to `guards`.
                self.reciprocal_of_norm(base)?;
            }
            *power = small_exponent(i64::from(*power) * i64::from(exponent))?;
        }
        Ok(z)
    }

    fn reciprocal_of_norm(&mut self, parts: &Parts) -> Defined<Operand> {
        let norm = self.norm(parts);
        if let Operand::Constant(norm) = &norm {
            self.folder.check_divisor(norm)?;
        }
        Ok(self.over(Operand::ONE, norm))
    }
}
