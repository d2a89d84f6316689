//! Every shipped suite passes on its definition, and fires all of it.

use coppice_conformance::report::Report;
use coppice_conformance::{Adapter, Pool, Runner, Spec, suite};
use coppice_engine::{Limits, Reader};

#[test]
fn shipped_suites_pass_and_fire_every_rule() {
    let pool = Pool { jobs: 2, limits: Limits::default(), progress: &|_, _, _| () };
    let runner = Runner { coverage: true, ..Runner::new(&pool) };
    let run = |language: &coppice_spec::Language| {
        let spec = Spec::new(language.folder(), &Reader::default())?;
        runner.run(&spec, &suite::built_in(language.name())?, &[])
    };
    let languages: Result<_, _> = coppice_spec::languages().iter().map(run).collect();
    let report = Report::new("the reference", languages.unwrap_or_else(|e| panic!("{e}")));
    let is_complete = report.languages.iter().all(|l| l.least_figure() == Some(100.0));
    assert!(!report.has_failures() && is_complete, "{}", report.text(false));
}

#[test]
fn known_failures_name_shipped_cases() {
    for name in Adapter::built_in() {
        let adapter = Adapter::find(name, &Reader::default()).unwrap_or_else(|e| panic!("{e}"));
        // An adapter for a dialect serves the dialect's bases too.
        let language = coppice_spec::language(adapter.language.as_ref().unwrap()).unwrap();
        let base = |dialect: &coppice_spec::Language| coppice_spec::language(dialect.base()?).ok();
        let languages = std::iter::successors(Some(language), base);
        let cases: Vec<_> = languages.flat_map(|l| suite::built_in(l.name()).unwrap()).collect();
        let is_stale = |id: &&String| cases.iter().all(|case| case.id() != **id);
        let stale: Vec<_> = adapter.known.keys().filter(is_stale).collect();
        assert!(stale.is_empty(), "{name}: {stale:?}");
    }
}
