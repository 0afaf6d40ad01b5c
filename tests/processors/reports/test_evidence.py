from tests.driving import Driver
from tests.processors.reports.markets import report


def test_honest_reports_weigh_about_one_and_a_liars_nothing():
    driver = Driver("reports", scale=[1, 5])
    names = [f"r{n}" for n in range(10)]
    for k in range(20):
        good = 5 - 4 * (k % 2)
        in_turn = names[k % 10 :] + names[: k % 10]
        driver.send(*(report(name, f"s{k}", good, time=k + 1) for name in in_turn))
        driver.send(report("liar", f"s{k}", 6 - good, time=k + 1))
    driver.send({"type": "experience", "client": "me", "service": "s0", "rating": 5, "time": 99})
    driver.flush()
    experience, lie, *honest = driver.evidence("s0")["claims"]
    said = {"service": "s0", "others": 5}
    assert experience == {"type": "experience", "rating": 5, "time": 99, "weight": 1} | said
    assert lie == {"type": "report", "reporter": "liar", "rating": 1, "time": 1, "weight": 0} | said
    assert [each["reporter"] for each in honest] == names[::-1]
    assert min(each["weight"] for each in honest) > 0.9
    assert driver.evidence("liar")["summary"]["discounted"] == 20


def test_a_name_that_is_both_parties_has_each_report_once():
    driver = Driver("reports", peers=False)
    driver.send(report("ann", "ann", 1), report("ann", "bob", 1), report("bob", "ann", 0))
    totals = [driver.evidence("ann", role)["total"] for role in ("reporter", "service", None)]
    assert totals == [2, 2, 3]
