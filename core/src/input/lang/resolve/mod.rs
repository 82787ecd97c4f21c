//! Binds every name to its declaration, and checks that it is used as what it is.

mod choice;
mod suggest;

use std::sync::Arc;

use choice::no_number;
use rustc_hash::FxHashMap;
use suggest::two_meanings;

use super::tree::{
    Binding, Builtin, Clause, Expr, Form, Kind, List, Name, RowKind, Statement, Symbol, Syntax,
    Unknowns,
};
use crate::input::message::limits::NESTING;
use crate::input::message::{Result, clip};

/// Resolves statements, which may have been resolved before.
pub(crate) fn resolve(mut statements: Vec<Statement>) -> Result<Syntax> {
    let mut resolver = Resolver::default();
    let declared = statements
        .iter()
        .flat_map(|statement| statement.form.declared());
    resolver.anywhere = declared.map(|name| name.text.clone()).collect();
    for (position, statement) in statements.iter_mut().enumerate() {
        resolver.statement(&mut statement.form, position)?;
    }
    // Bounds come last, so that a changed region may use any constant of the model.
    for (position, statement) in statements.iter_mut().enumerate() {
        if let Form::Var(_, bounds) = &mut statement.form {
            bounds
                .iter_mut()
                .try_for_each(|bound| resolver.bound(bound, position))?;
        }
    }
    let makes_rows = |&position: &usize| matches!(statements[position].form, Form::Rows(..));
    let row_statements = (0..statements.len()).filter(makes_rows).collect();
    Ok(Syntax {
        statements,
        symbols: resolver.symbols,
        row_statements,
    })
}

/// The names in scope.
#[derive(Default)]
pub(crate) struct Resolver {
    symbols: Vec<Symbol>,
    /// Each global's binding and, for a `let`, its number of parameters.
    globals: FxHashMap<Arc<str>, (Binding, usize)>,
    locals: Vec<Arc<str>>,
    /// How many of those are parameters. The others are indices.
    parameters: usize,
    /// All names that the model declares, above or below.
    anywhere: Vec<Arc<str>>,
}

impl Resolver {
    /// The scope after the last statement of a model.
    pub fn after(syntax: &Syntax) -> Self {
        let entry = |symbol: &Symbol| {
            let parameters = syntax
                .definition(&symbol.name)
                .map_or(0, |found| found.0.len());
            (symbol.name.text.clone(), (symbol.name.binding, parameters))
        };
        Self {
            globals: syntax.symbols.iter().map(entry).collect(),
            symbols: syntax.symbols.clone(),
            ..Self::default()
        }
    }

    fn statement(&mut self, form: &mut Form, position: usize) -> Result<()> {
        match form {
            Form::Var(unknowns, _) => {
                for item in unknowns {
                    for index in item.indices.iter_mut().flatten() {
                        self.constant(index, "an index")?;
                        if index.mentions(&mut |name| matches!(name.binding, Binding::Family(_))) {
                            return Err(index
                                .span
                                .error("unknowns cannot be counted while they are declared"));
                        }
                    }
                    match (self.globals.get(&item.name.text), &item.indices) {
                        (Some(&(family @ Binding::Family(_), _)), Some(_)) => {
                            item.name.binding = family
                        }
                        (_, Some(_)) => {
                            self.declare(&mut item.name, Binding::Family, position, true, 0)?
                        }
                        (_, None) => {
                            self.declare(&mut item.name, Binding::Unknown, position, true, 0)?
                        }
                    }
                }
            }
            Form::Const(name, expr) => {
                self.constant(expr, "a `const`")?;
                self.declare(name, Binding::Const, position, false, 0)?;
            }
            Form::Data(name, list) => {
                if let List::Expressions(entries) = list {
                    entries
                        .iter_mut()
                        .try_for_each(|entry| self.constant(entry, "data"))?;
                }
                self.declare(name, Binding::Data, position, false, 0)?;
            }
            Form::Let(name, parameters, body) => {
                parameters
                    .iter_mut()
                    .try_for_each(|parameter| self.bind(parameter))?;
                self.parameters = parameters.len();
                self.expression(body)?;
                let varies = body.first_varying(&self.symbols).is_some();
                self.declare(name, Binding::Let, position, varies, parameters.len())?;
            }
            Form::Rows(rows, clauses) => {
                self.clauses(clauses)?;
                match rows {
                    RowKind::Residual(expr) | RowKind::Term(expr) => self.expression(expr)?,
                    RowKind::Constraint(_, sides) => sides
                        .iter_mut()
                        .try_for_each(|side| self.expression(side))?,
                }
            }
            Form::Start(pairs) => pairs
                .iter_mut()
                .try_for_each(|pair| self.assignment(pair))?,
        }
        self.locals.clear();
        self.parameters = 0;
        Ok(())
    }

    /// Resolves declared unknowns. The bare name of a family stands for all of it.
    pub fn unknowns(&mut self, item: &mut Unknowns) -> Result<()> {
        let name = &mut item.name;
        name.binding = match (
            self.find(&name.text)
                .ok_or_else(|| self.no_unknown(name))?
                .0,
            &item.indices,
        ) {
            (binding @ Binding::Family(_), _) | (binding @ Binding::Unknown(_), None) => binding,
            (Binding::Unknown(_), Some(_)) => {
                return Err(name.error(format!("`{name}` is a single unknown, with no index")));
            }
            _ => return Err(self.no_unknown(name)),
        };
        item.indices
            .iter_mut()
            .flatten()
            .try_for_each(|index| self.constant(index, "an index"))
    }

    /// Resolves an unknown and a value for it.
    pub fn assignment(&mut self, [target, value]: &mut [Expr; 2]) -> Result<()> {
        if let Some(name) = target.name()
            && !matches!(
                self.find(&name.text),
                Some((Binding::Unknown(_) | Binding::Family(_), _))
            )
        {
            return Err(self.no_unknown(name));
        }
        self.expression(target)?;
        self.constant(value, "a value")
    }

    fn declare(
        &mut self,
        name: &mut Name,
        binding: fn(usize) -> Binding,
        statement: usize,
        varies: bool,
        parameters: usize,
    ) -> Result<()> {
        check_free(name)?;
        if let Some(first) = self
            .globals
            .get(&name.text)
            .and_then(|global| global.0.symbol())
        {
            let place = match self.symbols[first].name.span.line() {
                Some(line) => format!("on line {line}"),
                None => "as data given to the model".into(),
            };
            let error = name.error(format!("`{name}` is already declared, {place}"));
            return Err(error.with_help("choose another name, or remove one of the two"));
        }
        name.binding = binding(self.symbols.len());
        self.globals
            .insert(name.text.clone(), (name.binding, parameters));
        self.symbols.push(Symbol {
            name: name.clone(),
            statement,
            varies,
        });
        Ok(())
    }

    /// Brings a parameter or an index into scope. It may hide a global, but not another local.
    fn bind(&mut self, name: &mut Name) -> Result<()> {
        check_free(name)?;
        if self.locals.contains(&name.text) {
            let error = name.error(format!("`{name}` is already an index or parameter here"));
            return Err(error.with_help("choose another name"));
        }
        if self.locals.len() == NESTING {
            return Err(name.error(format!(
                "more than {NESTING} indices and parameters are in use"
            )));
        }
        name.binding = Binding::Local(self.locals.len());
        self.locals.push(name.text.clone());
        Ok(())
    }

    fn clauses(&mut self, clauses: &mut [Clause]) -> Result<()> {
        clauses.iter_mut().try_for_each(|clause| {
            self.constant(&mut clause.first, "a range")?;
            self.constant(&mut clause.last, "a range")?;
            self.bind(&mut clause.index)
        })
    }

    /// Resolves an expression that must not depend on the unknowns.
    pub fn constant(&mut self, expr: &mut Expr, what: &str) -> Result<()> {
        self.expression(expr)?;
        let Some(name) = expr.first_varying(&self.symbols) else {
            return Ok(());
        };
        let error = name.error(format!("{what} must be constant, but `{name}` is not"));
        Err(match what {
            "a `const`" => error.with_help("use `let` for an expression in the unknowns"),
            "a bound" => {
                error.with_help("give constant bounds, and relate unknowns with `constraint`")
            }
            _ => error,
        })
    }

    /// Resolves a bound of the statement at `position`. It is printed into the model's source, and
    /// may use what is declared below, so each function's name must have one meaning only.
    fn bound(&mut self, bound: &mut Expr, position: usize) -> Result<()> {
        self.constant(bound, "a bound")?;
        let mut name = "";
        let doubtful = bound.find(&mut |expr| {
            let (builtin, is_own) = match &expr.kind {
                Kind::Apply(builtin, _) => (Some(*builtin), self.is_function(builtin.name())),
                Kind::Call(called, _) => {
                    let symbol = called.binding.symbol().map(|symbol| &self.symbols[symbol]);
                    let is_below = symbol.is_some_and(|symbol| symbol.statement > position);
                    let builtin = Builtin::named(&called.text);
                    (builtin.filter(|it| it.is_in_first_release()), is_below)
                }
                _ => (None, false),
            };
            name = builtin.map_or("", Builtin::name);
            builtin.is_some() && is_own
        });
        doubtful.map_or(Ok(()), |expr| Err(two_meanings(expr, name)))
    }

    /// Whether the name takes an index.
    fn is_list(&self, name: &str) -> bool {
        matches!(
            self.find(name),
            Some((Binding::Family(_) | Binding::Data(_), _))
        )
    }

    fn is_index(&self, expr: &Expr) -> bool {
        matches!(&expr.kind, Kind::Name(name) if self.locals[self.parameters..].contains(&name.text))
    }

    fn is_function(&self, name: &str) -> bool {
        matches!(self.globals.get(name), Some((_, 1..)))
    }

    pub fn expression(&mut self, expr: &mut Expr) -> Result<()> {
        // A call of a built-in function is resolved once, but its text is read again from the source.
        if !matches!(expr.kind, Kind::Call(..))
            && let Some(name) = expr.called().filter(|name| self.is_function(name))
        {
            return Err(two_meanings(expr, name));
        }
        match &mut expr.kind {
            Kind::Name(name) => self.plain(name),
            Kind::Index(name, index) => {
                self.indexed(name)?;
                self.constant(index, "an index")
            }
            Kind::Len(name) => self.indexed(name),
            Kind::Choice(parts) => self.choice(parts),
            Kind::Condition(..) => Err(no_number(expr)),
            Kind::Call(..) => {
                self.call(expr)?;
                expr.children_mut()
                    .into_iter()
                    .try_for_each(|child| self.expression(child))
            }
            Kind::Fold(_, body, clauses) => {
                let outer = self.locals.len();
                self.clauses(clauses)?;
                self.expression(body)?;
                self.locals.truncate(outer);
                Ok(())
            }
            _ => expr
                .children_mut()
                .into_iter()
                .try_for_each(|child| self.expression(child)),
        }
    }

    fn find(&self, name: &str) -> Option<(Binding, usize)> {
        let local = self.locals.iter().position(|local| **local == *name);
        local
            .map(|slot| (Binding::Local(slot), 0))
            .or_else(|| self.globals.get(name).copied())
    }

    fn plain(&self, name: &mut Name) -> Result<()> {
        let (binding, parameters) = self.find(&name.text).ok_or_else(|| self.undeclared(name))?;
        let (problem, help) = match binding {
            Binding::Data(_) => (
                "a list",
                format!("write `{name}[i]`, and end the statement with `for i in 1..len({name})`"),
            ),
            Binding::Family(_) => ("several unknowns", format!("pick one, such as `{name}[1]`")),
            Binding::Let(_) if parameters > 0 => {
                ("a function", format!("give its arguments: `{name}(...)`"))
            }
            _ => {
                name.binding = binding;
                return Ok(());
            }
        };
        let message = format!("`{name}` is {problem}, but one number is needed here");
        Err(name.error(message).with_help(help))
    }

    fn indexed(&self, name: &mut Name) -> Result<()> {
        // An index or parameter is never a list, so it hides none: `let f(t) = t - t[1]` is clear.
        let global = self.globals.get(&name.text).copied();
        match global
            .or_else(|| self.find(&name.text))
            .ok_or_else(|| self.undeclared(name))?
        {
            (binding @ (Binding::Data(_) | Binding::Family(_)), _) => {
                name.binding = binding;
                Ok(())
            }
            (_, parameters) => {
                let error = name.error(format!("`{name}` is not a list"));
                Err(error.with_help(match parameters {
                    0 => format!(
                        "declare lists as `data {name} = [...]` or `var {name}[1..4] in [...]`"
                    ),
                    _ => format!("call a function with round brackets: `{name}(...)`"),
                }))
            }
        }
    }

    /// Binds a call to a `let`, or turns it into the use of a built-in function.
    fn call(&self, expr: &mut Expr) -> Result<()> {
        let Kind::Call(name, arguments) = &mut expr.kind else {
            return Ok(());
        };
        let (text, given) = (name.text.clone(), arguments.len());
        let miscount = |wanted: &str| {
            expr.span
                .error(format!("`{}` takes {wanted}, not {given}", clip(&text)))
        };
        if let Some(&(binding, wanted @ 1..)) = self.globals.get(&text) {
            name.binding = binding;
            let plural = if wanted == 1 { "" } else { "s" };
            return if given == wanted {
                Ok(())
            } else {
                Err(miscount(&format!("{wanted} argument{plural}")))
            };
        }
        expr.kind = match (Builtin::named(&text), &mut arguments[..]) {
            (Some(builtin @ (Builtin::Min | Builtin::Max | Builtin::Hypot)), [_, _, ..]) => {
                Kind::Apply(builtin, std::mem::take(arguments))
            }
            (Some(Builtin::Min | Builtin::Max), _) => {
                let help = format!("for a whole list, write `{text}(y[i] for i in 1..len(y))`");
                return Err(miscount("two or more arguments").with_help(help));
            }
            (Some(Builtin::Atan2), [_, _]) => {
                Kind::Apply(Builtin::Atan2, std::mem::take(arguments))
            }
            (Some(Builtin::Hypot), _) => return Err(miscount("two or more arguments")),
            (Some(Builtin::Atan2), _) => return Err(miscount("two arguments")),
            // Beside a list `re`, the call `re(i)` is a slip for `re[i]`.
            (Some(Builtin::Component(_)), [only]) if self.is_list(&text) && self.is_index(only) => {
                return Err(self.uncallable(name));
            }
            (Some(builtin), [_]) => Kind::Apply(builtin, std::mem::take(arguments)),
            (Some(_), _) => return Err(miscount("one argument")),
            (None, [Expr { kind, .. }]) if &*text == "len" => {
                let Kind::Name(list) = kind else {
                    return Err(self.uncallable(name));
                };
                self.indexed(list)?;
                Kind::Len(list.clone())
            }
            (None, _) => return Err(self.uncallable(name)),
        };
        Ok(())
    }
}

fn check_free(name: &Name) -> Result<()> {
    if ["pi", "π"].contains(&&*name.text) {
        let error = name.error(format!("`{}` is built in, and exact", name.text));
        return Err(error.with_help("remove this declaration, or choose another name"));
    }
    Ok(())
}
