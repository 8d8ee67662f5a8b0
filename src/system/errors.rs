//! `⎕SIGNAL ⎕EM ⎕DM ⎕DMX`: raising an error, and looking at the last one.

use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Error, Fault, Particulars, Result, refuse, signalled_name};
use crate::eval::Evaluator;
use crate::text;

pub(super) fn signal(evaluator: &mut Evaluator, headline: Option<&Value>, y: &Value) -> Result<Value> {
    if y.len() == 0 {
        return Ok(y.clone());
    }
    let mut headline = headline.map_or(Ok(String::new()), |text| text.string("the message"))?;
    let (mut number, mut message, mut particulars) = (y.first(), String::new(), Particulars::default());
    for (name, value) in members(&y.first())? {
        let text = || value.string(&name);
        match name.as_str() {
            "EN" => number = value.clone(),
            "EM" => headline = text()?,
            "Message" => message = text()?,
            "Category" => particulars.category = text()?,
            "HelpURL" => particulars.help_url = text()?,
            "Vendor" => particulars.vendor = Some(text()?),
            "ENX" => particulars.sub_number = value.integer("ENX")?,
            "OSError" if value.shape() == [3] => {
                let code = |index| value.get(index).integer("a code of OSError");
                particulars.os_error = (code(0)?, code(1)?, value.get(2).string("the text of OSError")?);
            }
            "OSError" => refuse!(Domain, "needs two numbers and a text for OSError, but got {}", value.describe()),
            _ => refuse!(Domain, "cannot set '{}': it sets {MEMBERS}", text::abridge(&name, 40)),
        }
    }
    if !number.is_simple() {
        refuse!(Domain, "needs EN among its names and values");
    }
    match number.integer("the error number")? {
        0 => (evaluator.workspace.last_error, evaluator.workspace.handled_error) = Default::default(),
        number @ 1..=999 => {
            let error = Error::signalled(Class::from_number(number as u16), &headline, &message);
            return Err(error.because(Fault::Signalled(particulars.into())));
        }
        _ => refuse!(Domain, "needs an error number from 1 to 999, but got {}", number.describe()),
    }
    Ok(y.clone())
}

const MEMBERS: &str = "EN, EM, Message, ENX, Category, HelpURL, OSError and Vendor";

/// The names and values in a matrix of two columns, or in a vector of pairs. A number has none.
fn members(given: &Value) -> Result<Vec<(String, Value)>> {
    let member = |name: Value, value| Ok((name.string("the name of a member")?, value));
    match given.shape() {
        _ if given.is_simple() => Ok(Vec::new()),
        &[rows, 2] => (0..rows).map(|row| member(given.get(2 * row), given.get(2 * row + 1))).collect(),
        [] | [_] if given.items().all(|pair| pair.shape() == [2]) => {
            given.items().map(|pair| member(pair.get(0), pair.get(1))).collect()
        }
        _ => refuse!(
            Domain,
            "needs pairs of a name and a value, as in ⊂('EN' 11)('Message' 'why'), but got {}",
            given.describe()
        ),
    }
}

pub(super) fn names(_: &mut Evaluator, y: &Value) -> Result<Value> {
    let name = |number: usize| match u16::try_from(number).map(Class::from_number) {
        Ok(Class::Signalled(0)) => String::new(),
        Ok(class) if !matches!(class, Class::Signalled(number) if signalled_name(number).is_none()) => {
            class.to_string()
        }
        _ => format!("ERROR NUMBER {number}"),
    };
    let numbers = y.naturals("an error number")?;
    let names = Value::generate(y.shape(), |index| Ok(name(numbers[index]).as_str().into()))?;
    Ok(if y.rank() == 0 { names.first() } else { names })
}

pub(super) fn lines(evaluator: &mut Evaluator) -> Result<Value> {
    let last = &evaluator.workspace.last_error;
    Ok(Value::strings(last.lines.iter().filter(|_| last.number > 0).map(String::as_str)))
}

pub(super) fn record(evaluator: &mut Evaluator) -> Result<Value> {
    let last = evaluator.workspace.handled_error.clone();
    let Particulars { category, sub_number, help_url, os_error, vendor } = &last.particulars;
    let number = |number: i64| Value::number(number as f64);
    let title = Title::LastError((last.number > 0).then(|| [last.lines[0].clone(), last.message.clone()].into()));
    evaluator.workspace.record(
        title,
        [
            ("Category", category.as_str().into()),
            ("DM", Value::strings(last.lines.iter().map(String::as_str))),
            ("EM", last.lines[0].as_str().into()),
            ("EN", usize::from(last.number).into()),
            ("ENX", number(*sub_number)),
            ("HelpURL", help_url.as_str().into()),
            ("InternalLocation", Value::list(["".into(), Value::ZERO])),
            ("Message", last.message.as_str().into()),
            ("OSError", Value::list([number(os_error.0), number(os_error.1), os_error.2.as_str().into()])),
            ("Vendor", vendor.as_deref().unwrap_or(if last.number == 0 { "" } else { "aplomb" }).into()),
        ],
    )
}
