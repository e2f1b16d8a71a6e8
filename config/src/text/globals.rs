//! The functions that every template can call: times, paths and the user's folders.

use std::path::PathBuf;
use std::sync::Arc;
use std::{env, fmt};

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use minijinja::value::{Object, ObjectRepr, Rest, from_args};
use minijinja::{Environment, Error, ErrorKind, State, Value};

use crate::paths;

type FindFolder = fn() -> Option<PathBuf>;

const FOLDERS: [(&str, FindFolder); 8] = [
    ("getcwd", || env::current_dir().ok()),
    ("user_home_dir", dirs::home_dir),
    ("user_data_dir", dirs::data_local_dir),
    ("user_cache_dir", dirs::cache_dir),
    ("user_config_dir", dirs::config_local_dir),
    ("forgather_config_dir", || Some(dirs::config_local_dir()?.join("forgather"))),
    ("site_data_dir", || site_folder("XDG_DATA_DIRS", "/usr/local/share")),
    ("site_config_dir", || site_folder("XDG_CONFIG_DIRS", "/etc/xdg")),
];

pub(super) fn install(environment: &mut Environment<'_>) {
    let (local, utc): (fn() -> _, fn() -> _) =
        (|| ZonedDateTime::now().datetime(), || TimeZone::UTC.to_datetime(Timestamp::now()));
    for ([now, iso, file], clock) in
        [(["now", "isotime", "filetime"], local), (["utcnow", "utcisotime", "utcfiletime"], utc)]
    {
        environment.add_function(now, move || Value::from_object(Moment(clock())));
        environment.add_function(iso, move || Moment(clock()).format("%Y-%m-%dT%H:%M:%S"));
        environment.add_function(file, move || Moment(clock()).format("%Y-%m-%dT%H-%M-%S"));
    }
    for (name, find) in FOLDERS {
        environment.add_function(name, move |application: Option<&str>| {
            let mut folder = find()
                .ok_or_else(|| failed(format!("`{name}` finds no such folder on this system")))?;
            folder.extend(application);
            Ok(folder.to_string_lossy().into_owned())
        });
    }
    environment.add_function("joinpath", |parts: Rest<String>| {
        paths::join(parts.iter().map(String::as_str))
    });
    environment.add_function("normpath", |path: &str| paths::normalize(path));
    environment.add_function("abspath", absolute);
    environment.add_function("relpath", |path: &str, start: Option<&str>| {
        Ok(paths::relative(&absolute(path)?, &absolute(start.unwrap_or("."))?))
    });
    environment.add_function("modname_from_path", |path: &str| paths::stem(path).to_owned());
}

fn failed(cause: impl fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidOperation, cause.to_string())
}

fn absolute(path: &str) -> Result<String, Error> {
    Ok(paths::normalize(&paths::join([
        &env::current_dir().map_err(failed)?.to_string_lossy(),
        path,
    ])))
}

fn site_folder(variable: &str, default: &str) -> Option<PathBuf> {
    if cfg!(windows) {
        return env::var_os("PROGRAMDATA").map(PathBuf::from);
    }
    if cfg!(target_os = "macos") {
        return Some("/Library/Application Support".into());
    }
    env::split_paths(
        &env::var_os(variable).filter(|list| !list.is_empty()).unwrap_or(default.into()),
    )
    .next()
}

/// As much of Python's `datetime` as a template needs.
#[derive(Debug)]
struct Moment(DateTime);

impl Moment {
    fn format(&self, pattern: &str) -> Result<String, Error> {
        // Python's `%f` is always six digits.
        let parts: Vec<String> =
            pattern.split("%%").map(|part| part.replace("%f", "%6f")).collect();
        jiff::fmt::strtime::format(parts.join("%%"), self.0).map_err(failed)
    }
}

impl Object for Moment {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        Some(match key.as_str()? {
            "year" => self.0.year().into(),
            "month" => self.0.month().into(),
            "day" => self.0.day().into(),
            "hour" => self.0.hour().into(),
            "minute" => self.0.minute().into(),
            "second" => self.0.second().into(),
            "microsecond" => (self.0.subsec_nanosecond() / 1000).into(),
            _ => return None,
        })
    }

    fn call_method(
        self: &Arc<Self>,
        _: &mut State<'_, '_>,
        method: &str,
        args: &[Value],
    ) -> Result<Value, Error> {
        let pattern = match method {
            "strftime" => from_args::<(&str,)>(args)?.0,
            "isoformat" => from_args::<()>(args).map(|()| "%Y-%m-%dT%H:%M:%S.%f")?,
            _ => return Err(ErrorKind::UnknownMethod.into()),
        };
        self.format(pattern).map(Value::from)
    }

    fn render(self: &Arc<Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.strftime("%Y-%m-%d %H:%M:%S.%6f"))
    }
}
