"""Working hours and the ladle limit, as a planner sets them."""

from playwright.sync_api import expect

from tests.support import CASES


def test_two_shifts_are_one_choice_and_other_hours_a_table(visit):
    planner = visit('unit_batching?sample=orders&clock={"start":"2027-03-05T20:00:00"}')
    planner.upload(b"order,n,s1,s2,p1,p2\nA,1,0,0,180,60")
    planner.sees("Planned round the clock")
    planner.reads("Sat 6 Mar 00:00")
    planner.choose("Working hours", "Two shifts, Mon to Fri")
    planner.reads("Mon 8 Mar 08:00")
    expect(planner.gantt).to_contain_text("Closed")
    expect(planner.gantt).to_contain_text("Sun 7 Mar")
    work = planner.gantt.locator(".mark-rect path[aria-label*='Work']").first
    width = work.bounding_box()["width"]
    planner.page.get_by_text("Hide closed hours").click()
    expect(planner.gantt).not_to_contain_text("Sun 7 Mar")
    assert work.bounding_box()["width"] > 5 * width
    work.click()
    expect(planner.page.locator(".st-key-why")).to_contain_text("closed from Fri 5 Mar 22:00")

    planner.tab("Shop")
    planner.edit(1, "Mon-Sat")
    planner.reads("Sat 6 Mar 08:00")
    expect(planner.page.locator(".stSidebar input[value^='Own pattern']")).to_be_visible()
    planner.tab("Sensitivity")
    planner.press("Overtime", "radio")
    planner.sees("overtime of 1 h a day saves")


def test_a_long_ladle_wait_offers_the_limit(visit):
    planner = visit("steel_line?sample=week&wait_limit=null")
    planner.tab("Shop")
    planner.page.locator(".st-key-side-downtime input[type=file]").set_input_files(CASES / "faults/nights.csv")
    planner.sees("Worth a look")
    planner.press("Limit ladle waits")
    expect(planner.page.locator(".stMetric", has_text="Longest ladle wait")).not_to_contain_text("58 h")
