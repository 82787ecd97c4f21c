//! Typesets syntax trees in LaTeX. Nothing that a user typed can act as a command.

use std::iter::repeat;

use dashu_ratio::RBig;

use super::conditions::Criterion;
use super::print::{Level, compared, entries, joined, level, needs_brackets, starts_with_minus};
use super::tree::{
    Builtin, Clause, Component, Expr, Fold, Form, Jump, Kind, Link, RowKind, Unknowns,
};
use crate::arithmetic::Function;
use crate::arithmetic::constant::decimal;

/// The Greek letters that LaTeX has a command for.
const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda \
    μmu µmu νnu ξxi πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta \
    ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega";

/// The command for a Greek letter, given as the letter or by its name.
fn greek(word: &str) -> Option<String> {
    GREEK.split(' ').find_map(|entry| {
        let (letter, spelt) = entry.split_at(entry.chars().next()?.len_utf8());
        (word == letter || word == spelt).then(|| format!("\\{spelt}"))
    })
}

/// Makes any text safe inside `\text{...}` in a formula. MathJax and LaTeX disagree on escapes
/// there, so special characters are set as mathematics between two runs of text.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        let symbol = match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
            '\\' => "\\backslash".into(),
            '^' => "\\wedge".into(),
            '~' => "\\sim".into(),
            '<' | '>' => format!(" {c} "),
            _ => {
                escaped.push(if c.is_control() { ' ' } else { c });
                continue;
            }
        };
        escaped += &format!("}}{{{symbol}}}\\text{{");
    }
    escaped
}

/// A name such as `a`, `k1`, `theta_max` or `x[2]`.
pub(crate) fn name(text: &str) -> String {
    match text.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((family, index)) => subscripted(family, Some(word(index))),
        None => subscripted(text, None),
    }
}

/// Sets what follows an underscore, or else the final digits, as a subscript before `index`.
fn subscripted(text: &str, index: Option<String>) -> String {
    let lowered = |c: char| match c {
        '₀'..='₉' => char::from(b'0' + (c as u32 - '₀' as u32) as u8),
        _ => c,
    };
    let text: String = text.chars().map(lowered).collect();
    let digits = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (stem, suffix) = match text.split_once('_').unwrap_or(digits) {
        ("", _) | (_, "") => (&*text, None),
        (stem, suffix) => (stem, Some(word(suffix))),
    };
    let lower: Vec<String> = suffix.into_iter().chain(index).collect();
    if lower.is_empty() {
        word(stem)
    } else {
        format!("{}_{{{}}}", word(stem), lower.join(","))
    }
}

fn word(text: &str) -> String {
    let numeral = text
        .trim_start_matches('-')
        .bytes()
        .all(|byte| byte.is_ascii_digit());
    let plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric());
    match greek(text) {
        Some(command) => command,
        None if numeral || (plain && text.len() == 1) => text.into(),
        None if plain => format!("\\mathrm{{{text}}}"),
        None => format!("\\text{{{}}}", escape(text)),
    }
}

fn number(value: &RBig) -> String {
    let Some(numeral) = decimal::write(value) else {
        let fraction = value.to_string().replace('/', "}{");
        return match fraction.strip_prefix('-') {
            Some(size) => format!("-\\frac{{{size}}}"),
            None => format!("\\frac{{{fraction}}}"),
        };
    };
    match numeral.split_once('e') {
        Some((one @ ("1" | "-1"), exponent)) => format!("{one}0^{{{exponent}}}"),
        Some((digits, exponent)) => format!("{digits} \\cdot 10^{{{exponent}}}"),
        None => numeral,
    }
}

/// The expression as it would be printed in a book.
pub(crate) fn expr(tree: &Expr) -> String {
    match &tree.kind {
        Kind::Number(value) => number(value),
        Kind::Imaginary(value) if value.is_one() => r"\mathrm{j}".into(),
        Kind::Imaginary(value) => number(value) + r"\,\mathrm{j}",
        Kind::Pi => "\\pi".into(),
        Kind::Verbatim(formula) => formula.latex.clone(),
        Kind::Name(plain) => name(&plain.text),
        Kind::Index(list, index) => subscripted(&list.text, Some(expr(index))),
        Kind::Len(list) => format!("\\operatorname{{len}}({})", name(&list.text)),
        Kind::Call(function, arguments) => name(&function.text) + &round(&joined(arguments, expr)),
        Kind::Apply(builtin, arguments) => apply(*builtin, arguments),
        Kind::Neg(inner) => format!("-{}", following(inner)),
        Kind::Sum(parts) => sum(parts),
        Kind::Product(parts) => product(parts),
        Kind::Power(base, exponent) => {
            let written = expr(base);
            let simple = match &base.kind {
                Kind::Number(_) => written
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'.'),
                Kind::Imaginary(value) => value.is_one(),
                Kind::Apply(Builtin::Function(Function::Exp | Function::Sqrt), _)
                | Kind::Fold(..) => false,
                _ => level(base) == Level::Operand,
            };
            format!(
                "{}^{{{}}}",
                if simple { written } else { round(&written) },
                expr(exponent)
            )
        }
        Kind::Fold(fold, body, clauses) => {
            let sign = |c: &Clause| {
                let (index, first, last) = (name(&c.index.text), expr(&c.first), expr(&c.last));
                match fold {
                    Fold::Sum | Fold::Product => {
                        format!("\\{}_{{{index}={first}}}^{{{last}}} ", fold.name())
                    }
                    Fold::Min | Fold::Max => {
                        format!("\\{}_{{{first} \\le {index} \\le {last}}} ", fold.name())
                    }
                }
            };
            clauses.iter().map(sign).collect::<String>() + &following(body)
        }
        Kind::Choice(parts) => {
            let case = |case: &[Expr]| match case {
                [value, test] => format!(r"{} & \text{{if }} {} \\ ", expr(value), expr(test)),
                _ => format!(r"{} & \text{{otherwise}}", expr(&case[0])),
            };
            let cases: String = parts.chunks(2).map(case).collect();
            format!(r"\begin{{cases}} {cases} \end{{cases}}")
        }
        Kind::Condition(test, operands) => condition(test, operands),
    }
}

fn condition(test: &Criterion, operands: &[Expr]) -> String {
    let word = match test {
        Criterion::Compare(signs) => return compared(signs.iter().copied(), operands, 1, side),
        Criterion::Not => return format!(r"\text{{not }}{}", round(&expr(&operands[0]))),
        Criterion::And => r" \text{ and } ",
        Criterion::Or => r" \text{ or } ",
    };
    let write = |it: &Expr| match needs_brackets(it, test) {
        true => round(&expr(it)),
        false => expr(it),
    };
    operands.iter().map(write).collect::<Vec<_>>().join(word)
}

/// An expression that more may follow. Cases are open to the right.
fn side(tree: &Expr) -> String {
    match level(tree) {
        Level::Choice => round(&expr(tree)),
        _ => expr(tree),
    }
}

/// Round brackets, which grow only if something inside is tall.
fn round(inside: &str) -> String {
    if ["\\frac", "\\sum", "\\prod", "\\left", "\\begin", "^", "("]
        .iter()
        .any(|tall| inside.contains(tall))
    {
        format!("\\mathopen{{}}\\left({inside}\\right)")
    } else {
        format!("({inside})")
    }
}

fn apply(builtin: Builtin, arguments: &[Expr]) -> String {
    /// The names that LaTeX has commands for.
    const OPERATORS: &str = "exp log sin cos tan sinh cosh tanh min max arg";
    let inside = joined(arguments, expr);
    let operator = match builtin {
        Builtin::Function(Function::Sqrt) => return format!("\\sqrt{{{inside}}}"),
        Builtin::Function(Function::Cbrt) => return format!("\\sqrt[3]{{{inside}}}"),
        Builtin::Function(Function::Abs) => return format!("\\left|{inside}\\right|"),
        Builtin::Function(Function::Exp)
            if inside.len() <= 40 && !inside.contains(['^', '(']) && !inside.contains("\\frac") =>
        {
            return format!("\\mathrm{{e}}^{{{inside}}}");
        }
        Builtin::Function(Function::Log2) => "log_{2}",
        Builtin::Function(Function::Log10) => "log_{10}",
        Builtin::Function(Function::Asin) => "arcsin",
        Builtin::Function(Function::Acos) => "arccos",
        Builtin::Function(Function::Atan) => "arctan",
        Builtin::Jump(Jump::Floor) => return format!(r"\left\lfloor {inside}\right\rfloor"),
        Builtin::Jump(Jump::Ceil) => return format!(r"\left\lceil {inside}\right\rceil"),
        Builtin::Conj => return format!(r"\overline{{{inside}}}"),
        Builtin::Component(Component::Re) => "operatorname{Re}",
        Builtin::Component(Component::Im) => "operatorname{Im}",
        Builtin::Gamma => "Gamma",
        Builtin::Lgamma => "log\\Gamma",
        other if OPERATORS.split(' ').any(|known| known == other.name()) => other.name(),
        other => &format!("operatorname{{{}}}", other.name()),
    };
    format!("\\{operator}{}", round(&inside))
}

/// An operand that comes after a sign.
fn following(tree: &Expr) -> String {
    if level(tree) <= Level::Sum || starts_with_minus(tree) {
        round(&expr(tree))
    } else {
        expr(tree)
    }
}

fn sum(parts: &[Link]) -> String {
    let write = |(position, part): (usize, &Link)| match (position, part.inverse) {
        (0, false) => side(&part.expr),
        (0, true) => format!("-{}", following(&part.expr)),
        (_, false) => format!(" + {}", following(&part.expr)),
        (_, true) => format!(" - {}", following(&part.expr)),
    };
    if parts.is_empty() {
        "0".into()
    } else {
        parts.iter().enumerate().map(write).collect()
    }
}

/// Each run of divisors makes a fraction with the factors just before it: `a*b/c*d` is (ab/c) d.
fn product(parts: &[Link]) -> String {
    let mut pieces = Vec::new();
    for run in parts.chunk_by(|before, part| part.inverse || !before.inverse) {
        let (top, bottom) = run.split_at(run.iter().take_while(|part| !part.inverse).count());
        pieces.push(if bottom.is_empty() {
            factors(top, pieces.is_empty())
        } else {
            let half = |half: &[Link]| match half {
                [only] => expr(&only.expr),
                _ => factors(half, true),
            };
            format!("\\frac{{{}}}{{{}}}", half(top), half(bottom))
        });
    }
    side_by_side(pieces)
}

fn factors(parts: &[Link], leading: bool) -> String {
    let write = |(position, Link { expr: factor, .. }): (usize, &Link)| {
        // A sum sign would seem to reach over the factors after it.
        let reaches = matches!(factor.kind, Kind::Fold(..)) && position + 1 < parts.len();
        match factor.kind {
            _ if reaches => round(&expr(factor)),
            Kind::Sum(_) | Kind::Choice(_) => following(factor),
            _ if leading && position == 0 => expr(factor),
            _ => following(factor),
        }
    };
    side_by_side(parts.iter().enumerate().map(write).collect())
}

/// Factors with a thin space between them, or a dot where they would read as one number or word.
fn side_by_side(pieces: Vec<String>) -> String {
    let digit = |c: char| c.is_ascii_digit();
    let word = |piece: &str| {
        let piece = piece.trim_start_matches('-');
        piece.starts_with("\\text{")
            || (piece.starts_with("\\mathrm{") && piece.chars().nth(9) != Some('}'))
    };
    let mut text = pieces.first().map_or("1", String::as_str).to_owned();
    for (left, right) in pieces.iter().zip(pieces.iter().skip(1)) {
        let joins = if left.ends_with(digit) {
            right.starts_with("\\frac")
        } else {
            word(left) || word(right)
        };
        text += if joins || right.starts_with(digit) {
            " \\cdot "
        } else {
            "\\,"
        };
        text += right;
    }
    text
}

fn unknowns(item: &Unknowns) -> String {
    let member = |index: &Expr| subscripted(&item.name.text, Some(expr(index)));
    match item
        .indices
        .as_ref()
        .map(|ends| ends.each_ref().map(member))
    {
        None => name(&item.name.text),
        Some([first, last]) if first == last => first,
        Some([first, last]) => format!("{first}, \\dots, {last}"),
    }
}

/// The statement without its keyword, with lists of more than `most` entries cut short.
pub(crate) fn statement(form: &Form, most: usize) -> String {
    match form {
        Form::Var(items, bounds) => format!(
            "{} \\in \\left[{}\\right]",
            joined(items, unknowns),
            joined(&**bounds, expr)
        ),
        Form::Const(constant, value) => format!("{} = {}", name(&constant.text), expr(value)),
        Form::Data(list, values) => format!(
            "{} = {}",
            name(&list.text),
            round(&entries(values, most, "\\dots", expr))
        ),
        Form::Let(function, parameters, body) => {
            let list = joined(parameters, |parameter| name(&parameter.text));
            let list = if list.is_empty() { list } else { round(&list) };
            format!("{}{list} = {}", name(&function.text), expr(body))
        }
        Form::Rows(rows, clauses) => {
            let formula = match rows {
                RowKind::Residual(inner)
                    if matches!(inner.kind, Kind::Apply(Builtin::Function(Function::Abs), _)) =>
                {
                    expr(inner)
                }
                RowKind::Residual(inner) => format!("\\left|{}\\right|", expr(inner)),
                RowKind::Term(inner) => side(inner),
                RowKind::Constraint(comparator, sides) => {
                    compared(repeat(*comparator), sides, 1, side)
                }
            };
            let range = |c: &Clause| {
                let (index, first, last) = (name(&c.index.text), expr(&c.first), expr(&c.last));
                match c.is_real {
                    true => format!(r", \quad {index} \in \left[{first}, {last}\right]"),
                    false => format!(r", \quad {index} = {first}, \dots, {last}"),
                }
            };
            formula + &clauses.iter().map(range).collect::<String>()
        }
        Form::Start(pairs) => joined(pairs, |[unknown, value]| {
            format!("{} = {}", expr(unknown), expr(value))
        }),
    }
}
