//! `⎕SIGNAL ⎕EM ⎕DM ⎕DMX`: raising an error, and looking at the last one.

use crate::array::Value;
use crate::array::reference::Title;
use crate::error::{Class, Error, Result, refuse};
use crate::eval::Evaluator;

pub(super) fn signal(evaluator: &mut Evaluator, headline: Option<&Value>, y: &Value) -> Result<Value> {
    evaluator.is_shy = true;
    if y.len() == 0 {
        return Ok(y.clone());
    }
    let mut headline = headline.map_or(Ok(String::new()), |text| text.string("the message"))?;
    let (mut number, mut message) = (y.first(), String::new());
    // `⊂('EN' 11)('Message' 'why')`
    for pair in number.clone().items().filter(|pair| pair.len() == 2) {
        match pair.first().string("a property")?.as_str() {
            "EN" => number = pair.get(1),
            "EM" => headline = pair.get(1).string("the message")?,
            "Message" => message = pair.get(1).string("the message")?,
            _ => {}
        }
    }
    match number.integer("the error number")? {
        0 => evaluator.workspace.last_error = Default::default(),
        number @ 1..=999 => return Err(Error::signalled(Class::from_number(number as u16), &headline, &message)),
        _ => refuse!(Domain, "needs an error number from 1 to 999, but got {}", number.describe()),
    }
    Ok(y.clone())
}

pub(super) fn names(_: &mut Evaluator, y: &Value) -> Result<Value> {
    let name = |number: usize| match u16::try_from(number).map(Class::from_number) {
        Ok(Class::Signalled(0)) => String::new(),
        Ok(Class::Signalled(_)) | Err(_) => format!("ERROR NUMBER {number}"),
        Ok(class) => class.to_string(),
    };
    let numbers = y.naturals("an error number")?;
    let names = Value::generate(y.shape(), |index| Ok(name(numbers[index]).as_str().into()))?;
    Ok(if y.rank() == 0 { names.first() } else { names })
}

pub(super) fn lines(evaluator: &mut Evaluator) -> Result<Value> {
    Ok(Value::strings(evaluator.workspace.last_error.lines.iter().map(String::as_str)))
}

pub(super) fn record(evaluator: &mut Evaluator) -> Result<Value> {
    let (lines, last) = (lines(evaluator)?, evaluator.workspace.last_error.clone());
    let title = Title::LastError((last.number > 0).then(|| [last.lines[0].clone(), last.message.clone()].into()));
    evaluator.workspace.record(
        title,
        [
            ("Category", "".into()),
            ("DM", lines),
            ("EM", last.lines[0].as_str().into()),
            ("EN", usize::from(last.number).into()),
            ("ENX", Value::ZERO),
            ("HelpURL", "".into()),
            ("InternalLocation", Value::list(["".into(), Value::ZERO])),
            ("Message", last.message.as_str().into()),
            ("OSError", Value::list([Value::ZERO, Value::ZERO, "".into()])),
            ("Vendor", if last.number == 0 { "" } else { "aplomb" }.into()),
        ],
    )
}
