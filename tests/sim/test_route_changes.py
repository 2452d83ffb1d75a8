from railtide.sim.data.demand import OnBoard, State
from railtide.sim.engines.model import Model
from support.paper_cases import C, paper_case, trip


def test_nobody_on_a_through_train_changes_at_the_call_that_it_has_left():
    trips = [trip("in", "A1 B1", 100, vehicle="v"), trip("on", "B1 C1", 240, vehicle="v")]
    under_way = State(260.0, on_board=(OnBoard("on", C, 10.0),))
    model = Model.of(paper_case(trips, platforms={"B1": {"terminus": False}}, initial=under_way))
    assert model.chains.onward[1] == 2
    assert model.routing.moves.call.tolist() == []
