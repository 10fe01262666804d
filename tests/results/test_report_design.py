"""The report of a design."""

import lxml.html
import pytest

from cosim import certificate
from cosim.case import read_case
from cosim.report.design import design_report
from cosim.results.study_json import describe
from cosim.study import prepare


@pytest.mark.parametrize(
    ("settings", "tone", "figures"),
    [({}, "good", 2), ({"controller.gain_k_siemens": 60}, "bad", 1)],
)
def test_the_verdict_leads_and_only_a_stable_loop_has_bounds(settings, tone, figures):
    study = prepare(read_case("paper2", settings))
    design = certificate.design(study)
    page = lxml.html.fromstring(design_report(design, describe(study)))
    assert page.xpath(f"//p[@class='verdict {tone}']/text()") == [design.headline]
    assert len(page.xpath("//figure/svg")) == figures
    buses = page.xpath("//section[h2='Error bounds']//tbody/tr/td[1]/text()")
    assert len(buses) == 2 and buses[0] == str(design.worst_node.bus)
