import re

from playwright.sync_api import expect

CASTS = b"Cast,Heats,EAF (min),LF (min),Caster (min)\n**A**,8,60,20,50\n<b>B,2,60,20,50\n"


def test_from_an_upload_to_the_report(visit):
    planner = visit("melt_shop?sample=unlike")
    planner.select("K4")
    planner.tab("Sensitivity")
    planner.sees("Caster holds the plant back most.")
    planner.press("Risk", "radio")
    planner.type("Times vary by", 20)
    planner.sees("Casts most likely to break:")
    planner.page.get_by_text("Add it to the downloads").click()
    planner.settle()
    planner.tab("Compare")
    planner.sees("If times vary by 20%")
    planner.has_cell("Finish, nine times in ten")
    planner.tab("Plan")
    planner.upload(CASTS)
    planner.sees('Taken as one machine each: "EAF", "LF", "Caster".')
    planner.unfold("Search")
    planner.type("Longest search", 0.2)
    planner.type("Ladle limit", 30)
    planner.sees('Cast "**A**" of 8 heats would break')
    planner.press("Split the long casts")
    expect(planner.chips()).to_have_count(3)
    planner.unfold("Machines")
    planner.type("EAF", 2)
    planner.reads("Finishes after 9 h 40 min")
    expect(planner.gantt.get_by_text("EAF 2", exact=True)).to_be_visible()

    planner.select("<b>B")
    planner.sees(re.compile(r"LF: starts after .*, and takes 20 min"))
    planner.page.get_by_label("Cast starts").fill("700")  # with no Enter, so that it arrives with the click
    planner.press("Move the cast")
    planner.reads("Finishes after 13 h 20 min")
    planner.page.reload()
    planner.sees("This is your own plan.")
    answer = re.compile("Most helpful|None of the changes|has no lateness")
    planner.press("Back to the best plan")
    planner.sees(answer)  # all searches are over, so the page stays as it is
    planner.press("Undo")
    planner.sees("This is your own plan.")
    expect(planner.page.get_by_text(answer)).to_have_count(0)
    report = planner.download("Report").decode()
    assert "Finishes after 13 h 20 min" in report
    assert "<th>Safe to promise</th>" in report
    assert "<td>&lt;b&gt;B/2</td>" in report
