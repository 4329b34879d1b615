"""The controls that replace edits in a spreadsheet, and the questions about ordinary files."""

from tests.scenarios.tables.test_gis_parts import parts_of

SITES = "id,x,y,fixed_cost\nS1,0,0,10\nS2,9,0,10\n"
TOWNS = "id,x,y,population\na,0,0,2000\nb,3,0,1000\n"


def test_a_factor_and_a_capacity_reach_the_plan_and_its_assumptions(desk):
    (desk := desk()).bring(sites=SITES, clients=TOWNS)
    desk.all("selectbox", "Change a column's unit")[1].set_value("demand")
    desk.run()
    desk.type("Multiply “population” by", "0.0015")
    desk.type("Capacity of sites that state none", 3)
    desk.choose("What do you want", "distance")
    desk.type("Number of sites", 2)
    desk.solve()
    # Town a fills S1, so the 1.5 tonnes of town b travel 6 from S2.
    assert desk.workspace.findings.study.plans[0].objective.value == 9
    assert "demand is multiplied by 0.0015" in desk.shown
    assert "Every site has a capacity of 3" in desk.shown


def test_proposed_sites_can_have_a_capacity_too(desk):
    (desk := desk()).bring(clients=TOWNS)
    desk.type("Capacity of sites that state none", 70)
    assert desk.choices.rules.capacity == 70


def test_one_upload_takes_a_shapefiles_parts_and_further_files(desk):
    (desk := desk()).bring(clients=parts_of(["a", "b"]) | {"more.csv": "name,lat,lon\nc,50,12\n"})
    assert sorted(desk.workspace.inputs().network.clients.ids) == ["a", "b", "c"]
    desk.upload("distances", {"one.csv": "site,client,km\n", "two.csv": "site,client,km\n"})
    assert "takes one file" in desk.text


def test_an_unknown_status_and_possible_road_links_get_questions(desk):
    (desk := desk()).bring(sites="id,status\na,Paused\nb,\nc,\nd,\n", clients="id\na\nb\nc\nd\n")
    desk.choose("Your answer", "closed")
    desk.upload("distances", "from,to,km\na,b,1\nb,c,2\nc,d,4\n")
    desk.choose("Your answer", "links")
    desk.choose("“Paused” means", "open")
    network = desk.workspace.inputs().network
    assert (network.sites.status[0], network.distances.distance.max()) == ("open", 7)
