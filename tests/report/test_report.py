import base64
import re
import runpy
from fractions import Fraction
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import nbnexact as nbn
from nbnexact.cli import main
from nbnexact.report import markup, write_report
from nbnexact.support import limits

SECTIONS = {"Attractors", "Lifetimes and occupancy", "Transitions", "Passage times", "Series"}
EXAMPLE = Path(__file__).parents[2] / "examples" / "most_stable_fate.py"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.pieces, self.headings = [], [], [], set()
        self.feed(path.read_text("utf-8"))
        self.text = "".join(self.pieces)
        self.pictures = [
            "".join(ElementTree.fromstring(base64.b64decode(link.split(",")[1])).itertext())
            for link in self.links
            if link.startswith("data:image/svg")
        ]

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]
        self.pieces.append("|" * (tag in ("td", "th")))

    def handle_data(self, data):
        self.pieces.append(data)
        if self.tags and self.tags[-1] == "h2":
            self.headings.add(data)


def report(network, tmp_path, **options):
    write_report(network, tmp_path / "page.html", **options)
    return Page(tmp_path / "page.html")


def test_the_command_on_the_papers_network(tmp_path, capsys):
    command = [
        "report",
        "--example",
        "fourre_baurain",
        "--name",
        "rest:x1=1,x3=1",
        "-o",
        str(tmp_path / "r.html"),
    ]
    assert main([*command, "--p", "1/50"]) == 0
    page = Page(tmp_path / "r.html")
    assert page.headings > SECTIONS
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert "Arithmetic: closed forms" in page.text and "Not computed" not in page.text
    assert "#1 rest|1|6|37.50%|1|13.02|0.3291|1/3" in page.text
    assert "1/3 − 5p/18 + 791p2/216 + O(p3)" in page.text
    assert "0 < p < 1|#0 > #1 rest" in page.text
    assert all("#1 rest" in picture for picture in page.pictures[:4])
    assert main(command) == 2
    assert "exists" in capsys.readouterr().err


def test_names_stay_text_on_the_large_route(tmp_path):
    nodes = ["<script>alert(1)</script>", '"><iframe>', "$x^$ & 细胞"]
    network = nbn.Network.from_table(list(range(8)), nodes).name_attractors(
        {"<u>": {nodes[0]: 1, nodes[1]: 1}}
    )
    page = report(network.local(), tmp_path, title="</title><object>", top=7)
    assert not {"script", "iframe", "u", "object"} & set(page.tags)
    assert all(node in page.text for node in nodes)
    assert "<u>" in page.pictures[0] and "$x^$ & 细胞" in page.pictures[0]
    for words in (
        "Large network",
        "proved complete",
        "--fix",
        "Left out: 1 attractor ",
        "|2.333/p",
    ):
        assert words in page.text


def test_floats_with_many_attractors(tmp_path):
    page = report(nbn.Network.from_table(list(range(16))), tmp_path, top=2, noise="after")
    assert page.headings > SECTIONS
    assert "Arithmetic: floats" in page.text and "Left out: 14 attractors" in page.text
    assert "|25.38|0.0625|1/16" in page.text  # 1/(1 - 0.99^4)
    assert "Not computed" not in page.text


def test_one_basin(tmp_path):
    page = report(nbn.Network.from_rules({"a": "0", "b": "a"}), tmp_path)
    assert "no fates to compare" in page.text and "|∞|1|1" in page.text


def test_refusals_leave_no_file(tmp_path, capsys):
    network, target = nbn.example("fourre_baurain"), tmp_path / "page.html"
    for options in ({"p": nbn.small_p()}, {"p": 2}, {"top": 0}, {"noise": "before"}):
        with pytest.raises(nbn.InputError):
            write_report(network, target, **options)
    with pytest.raises(nbn.LimitError, match="leave p out"):
        write_report(network.local(), target, p=0.01)
    assert not target.exists()
    target.write_text("a, a\n")
    assert main(["report", str(target), "-o", str(target), "--force"]) == 2
    assert target.read_text() == "a, a\n"


def test_numbers_beyond_floats():
    assert markup.number(Fraction(3, 2 * 10**400)) == "1.5×10<sup>−400</sup>"
    assert markup.number(10**20) == "1×10<sup>20</sup>"


def test_the_example_on_yeast(capsys):
    runpy.run_path(str(EXAMPLE))["main"](["--quick"])
    assert "G1 has the greatest occupancy for 0 < p < 1/128" in capsys.readouterr().out


def test_the_example_on_the_flower(shared, capsys):
    example = runpy.run_path(str(EXAMPLE))
    flower = nbn.load(shared / "models" / "cana" / "arabidopsis_floral.cnet").name_attractors(
        example["FLOWER_FATES"]
    )
    example["answer"]("flower", flower, "instead", quick=True)
    printed = capsys.readouterr().out
    assert "10 attractors, 5 fates" in printed
    assert "stamen has the greatest occupancy for 0 < p < 1/128" in printed


def test_every_section_shows_the_same_fates_alike(tmp_path):
    rules = {f"always_on_{k}": "1" for k in range(5)} | {node: node for node in "abcd"}
    network = nbn.Network.from_rules(rules).name_attractors({"last": dict.fromkeys("abcd", 1)})
    page = report(network.local(), tmp_path, top=12)
    captions = [set(re.findall(r"#\d+ (?:last|…(?: !?[abcd])+)", picture)) for picture in page.pictures]
    assert len(captions) == 3 and all(each == captions[0] for each in captions)
    assert len({caption.partition(" ")[2] for caption in captions[0]}) == 10 and "#15 last" in captions[0]
    assert all(caption in page.text for caption in captions[0])
    dots = re.findall(r'background:(#\w+)"></i>(#\d+)', (tmp_path / "page.html").read_text("utf-8"))
    assert len(set(dots)) == len(dict(dots)) == 10
    assert "weights: occupancy as p → 0" in page.pictures[2] and "on the attractor" in page.pictures[0]


def test_an_asynchronous_switch(tmp_path):
    model, target = tmp_path / "m.bnet", tmp_path / "r.html"
    model.write_text("a, !b\nb, !a")
    options = "--update asynchronous --start a=1 --phenotype <i>:a&!b --name won:a=1 --p 0.5 --noise after"
    assert main(["report", str(model), "-o", str(target), *options.split()]) == 0
    page = Page(target)
    assert "Not computed" not in page.text and "i" not in page.headings
    # At p = 1/2 every step draws a state evenly, and another attractor is one of four.
    assert "#1 won|1|0.75|4|0.25" in page.text and "|<i>|0.75|0.25" in page.text
    assert {"Phenotypes", "Transitions", "Passage times", "Node activity"} < page.headings
    assert "<i>" in page.pictures[0] and "#1 won" in page.pictures[-1]


def test_a_maboss_model_at_its_own_rates(tmp_path):
    model, target = tmp_path / "m.bnd", tmp_path / "r.html"
    model.write_text("node a { rate_up = 3; rate_down = 1; }")
    assert main(["report", str(model), "-o", str(target), "--update", "continuous"]) == 0
    assert "|a|0.75" in Page(target).text and "There is no noise" in Page(target).text


def test_a_large_random_update_samples_only_by_request(tmp_path):
    ring = nbn.families.ring(40)
    options = {
        "update": "asynchronous",
        "p": 0,
        "start": {f"x{i}": 1 for i in range(2, 41)},
        "overwrite": True,
    }
    with limits.at_most(60, 1e3):
        assert "Not computed" in report(ring, tmp_path, **options).text
        page = report(ring, tmp_path, fallback=nbn.sampled(error=0.05), **options)
    # The ring ends as a random one of its nodes began.
    lower, upper = re.search(r"\|x7\|≈ \S+ \((\S+) to (\S+)\)", page.text).groups()
    assert float(lower) <= 79 / 80 <= float(upper) and "Not computed" not in page.text


def test_a_large_network_with_a_small_core(tmp_path):
    network = nbn.Network.from_rules({"a": "a"} | {f"x{i}": "a" for i in range(30)})
    page = report(network, tmp_path, p=0.125, noise="after", phenotypes="x3")
    assert "Not computed" not in page.text and "|8|0.5|1/2" in page.text and "|x3|0.5" in page.text
    assert network.noisy("1/8", "after").lumped().exit_rates().tolist() == [Fraction(1, 8)] * 2


def test_phenotypes_are_at_the_users_p_where_lifetimes_cannot_be(tmp_path):
    ring = {f"x{i}": f"x{(i + 1) % 31} & x{(i + 2) % 31}" for i in range(31)}
    page = report(
        nbn.Network.from_rules({"a": "1"} | ring), tmp_path, p=0.125, noise="after", phenotypes="a", top=1
    )
    assert "|at p = 0.125|a|0.875" in page.text and "Only phenotypes" in page.text
