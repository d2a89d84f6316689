use crate::coppice;
use std::collections::HashSet;

/// The values that follow each occurrence of `start`, up to the closing quote.
fn values<'p>(page: &'p str, start: &str) -> Vec<&'p str> {
    let body = page.split("<script type=\"module\">").next().unwrap();
    body.split(start).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn every_link_leads_somewhere_and_every_production_is_drawn() {
    for language in coppice_spec::languages().iter().map(|language| language.name()) {
        let page = coppice(&["doc", "--lang", language]).out;
        let ids = values(&page, " id=\"");
        let distinct: HashSet<&str> = ids.iter().copied().collect();
        assert_eq!(distinct.len(), ids.len(), "{language}");
        for link in values(&page, " href=\"#") {
            assert!(distinct.contains(link), "{language}: #{link}");
        }
        let definition = coppice_spec::load(language).unwrap();
        let productions =
            definition.model().rules.iter().filter(|rule| rule.production().is_some());
        assert_eq!(page.matches("<figure data-sides").count(), productions.count(), "{language}");
    }
}

#[test]
fn uses_and_definitions_link_to_each_other() {
    let page = coppice(&["doc", "--spec", "boxes"]).out;
    let item = |id: &str| {
        page.split(&format!("id=\"{id}\"")).nth(1).unwrap().split("</div>").next().unwrap()
    };
    assert!(item("show/write").contains("href=\"#framed\">framed</a>"));
    assert!(item("framed").contains("href=\"#show/write\">show/write</a>"));
    assert!(item("twice/copy").contains("&quot;pivot&quot;:true"));
    assert!(page.contains("The system <a class=\"system\""));
}

#[test]
fn a_definitions_text_stays_text() {
    let page = coppice(&["doc", "--spec", "boxes"]).out;
    assert_eq!(page.matches("<script").count(), 1);
    assert!(!page.contains("<img") && !page.contains("javascript:") && page.contains("&lt;img"));
}

#[test]
fn what_a_dialect_replaces_is_struck_out() {
    let folder = tempfile::tempdir().unwrap();
    let dialect = "notation 1\ndefinition strict\nextends imp\nremove var/unset\n";
    std::fs::write(folder.path().join("strict.lfms"), dialect).unwrap();
    let page = coppice(&["doc", "--spec", folder.path().to_str().unwrap()]).out;
    let retired = values(&page, "class=\"item retired\" id=\"");
    assert!(retired.len() == 1 && retired[0].starts_with("var/unset"), "{retired:?}");
}

#[test]
fn every_form_of_notation_2_is_set() {
    let folder = tempfile::tempdir().unwrap();
    let definition = "notation 2\ndefinition d\nstart P\ncontrol EXEC VAL(value) END\npassive HELD(value)\n\
        evaluation EXEC VAL HELD END\nword pair(first, second)\nP -> E => job(E EXEC)\n\
        E -> \"x\" => unit()\n  | left a:E \",\" b:E => pair(a, b)\n  | \"?\" => ERROR \"no\"\n\
        unit/step evaluate unit(vs..) => VAL half(vs)\npair/make pair{first} EXEC => VAL first\n\
        job/end job(_ VAL _) => STOP\nhalf(xs) = n   where n = size(xs)   if n < 2   do write(\"{n}\")\n";
    std::fs::write(folder.path().join("d.lfms"), definition).unwrap();
    let page = coppice(&["doc", "--spec", folder.path().to_str().unwrap()]).out;
    let item =
        |id: &str| page.split(&format!("id=\"{id}\"")).nth(1).unwrap().split("\n").next().unwrap();
    assert!(item("unit/step").contains("unit/step-next"));
    assert!(item("pair/make").contains("href=\"#word-pair\">pair</a>{"));
    let (premises, conclusion) = item("half").split_once("<pre>").unwrap();
    assert!(premises.matches("<code>").count() == 2 && conclusion.contains("write"));
    let grammar =
        page.split("<table class=\"grammar\">").nth(1).unwrap().split("</table>").next().unwrap();
    assert!(grammar.contains("<sub>0</sub>") && !grammar.contains('?'));
}
