"""The effort policy: how hard each part of the engine tries, and why.

These numbers trade time against how good a plan is and how tight its bound is. None of them can
make a bound wrong. They were tuned on ``python -m benchmarks``, so run that after changing one.
A problem carries its policy as ``Problem.effort``.

Numerical tolerances are not effort, and stand beside the code that needs them. So do the step sizes
of the compiled kernels, which are fixed when a kernel is compiled.
"""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Precision:
    """When the search for one scenario's late openings ends.

    It ends at the relative gap ``tolerance``, or after ``nodes`` nodes. With ``finish``, HiGHS then
    takes over any scenario that is still unproven.
    """

    tolerance: float
    nodes: int
    finish: bool = False


PROVE = Precision(1e-10, 2000, finish=True)
"""For the plans reported on a table of scenarios, whose costs are stated as exact."""
SEARCH = Precision(1e-10, 2000)
"""For the plans reported on a sample, and for a search's best plan."""
QUICK = Precision(1e-10, 60)
"""For baselines and side questions. Most scenarios are proven well within these nodes."""
RANK = Precision(2e-3, 8)
"""For choosing among plans, where a small error changes little."""
ROUGH = Precision(0.1, 1)
"""For "Open nothing", in which every scenario is a whole location problem of its own."""


@dataclass(frozen=True)
class Rounds:
    """How many rounds of cuts each kind of solve may spend on branching."""

    full: int = 20_000
    """A table of scenarios, or any solve for which a gap or a time limit is asked."""
    table_without_money: int = 2000
    """The Lagrangian search does more in a round, and gains little after this many."""
    side: int = 1000
    """A solve that is not the question asked, such as a point of a curve."""
    sample: int = 100
    """One of a study's dozens of samples, whose sampling error outweighs what more would gain."""
    supply_limited_sample: int = 8
    """A sample with capacities or stock, where each round solves a flow in every scenario."""
    supply_limited_repetition: int = 0
    """Such a sample as one of several. So few rounds seldom better the plan from the root."""
    cover_repetition: int = 10
    """A cover that starts from a good plan. Branching raises its bound, but seldom betters it."""
    tie_break: int = 100
    """Choosing among the plans that share the best radius, which changes no headline figure."""
    stock_baseline: int = 32
    """The root alone places stock poorly, so even a baseline branches a little."""
    certificate_factor: int = 6
    """What a batch leaves unproven goes straight into the gap, so a small one gets this many times
    a sample's rounds."""
    target_factor: int = 10
    """A target's size is the answer itself, so it gets this many times a sample's rounds."""


@dataclass(frozen=True)
class Gaps:
    """The relative gaps at which solves stop, where the planner's own does not apply."""

    first_plan: float = 0.05
    """A quick plan that only gives HiGHS or the rounding its scale."""
    wide: float = 0.02
    """Beyond this gap the LP is a poor guide to plans, and local search is worth its cost."""
    hasty: float = 0.005
    """From this gap up, rounds of cuts are made cheaper and less thorough."""
    side_stock: float = 0.003
    """The least for a side question with stock, whose last digits are slow to settle."""
    fine: float = 0.001
    """For solves whose differences are the result, as those are often below the usual gap."""
    share_missed: float = 0.001
    """On a sample under ``reach``, a solve also stops within this share of all demand. Where
    little is missed, a small relative gap would prove more than anyone could read."""
    substitute: float = 1e-5
    """One site's substitute changes the objective by very little."""


@dataclass(frozen=True)
class CutRound:
    """How much work goes into each round of Benders cuts."""

    root_share: float = 0.2
    """The root aims for this share of the gap: where rounds are cheap, they buy a better plan."""
    sweeps: int = 5
    """How often a scenario's prices are improved before a cut is made from them."""
    groups: int = 8
    """The number of cuts in a round. More of them save rounds, but slow the master."""
    step: float = 0.4
    """Cuts are made this far along the way from the best point so far to the master's optimum."""
    least_progress: float = 0.0
    """A round is slow if it closes less than this share of what the bound lacks."""
    growth: float = 1.5
    longest_step: float = 0.5
    """After a slow round the step grows by this factor, up to this length."""
    slow_rounds: int = 3
    """A node branches if this many rounds, taken together, are still slow."""
    patience: float = 0.3
    """A node branches once cuts could add only this share of what its bound still lacks."""
    loosest: float = inf
    """Below the root, a point is rounded if its sites are no further than this from whole."""


@dataclass(frozen=True)
class Benders:
    """The general search, in ``engine/solvers/benders``."""

    usual: CutRound = CutRound()
    capacitated: CutRound = CutRound(groups=32, step=0.8)
    """Capacities make each round dear, so it makes many cuts and takes a long step."""
    capacitated_hasty: CutRound = CutRound(groups=32, step=0.8, root_share=0.7, sweeps=3)
    capacitated_centred: CutRound = CutRound(
        groups=400, step=0.5, least_progress=0.25, root_share=0.7, sweeps=2
    )
    """From a point near the optimum, shorter steps give better cuts, and prices move less. A cut
    for each scenario halves the rounds."""
    cover: CutRound = CutRound(sweeps=10, groups=24, step=0.3, patience=1)
    """A cover's prices settle slowly, and branching does more for it than cuts."""
    cover_started: CutRound = CutRound(sweeps=10, groups=24, step=0.3, patience=1, loosest=3)
    """With a good plan in hand, points that are far from whole are not worth rounding."""
    large: CutRound = CutRound(sweeps=2, groups=64)
    """With many pairs, a sweep costs far more than the master."""
    large_started: CutRound = CutRound(sweeps=2, groups=64, root_share=0.7, step=0.15)
    ample_groups: int = 64
    """Beyond this many cuts in a round, there are no more than scenarios in or near the tail."""
    root_rounds: int = 400
    node_rounds: int = 20
    """A node starts from its parent's cuts, so it needs far fewer rounds than the root."""
    root_patience: float = 0.1
    """As ``CutRound.patience``, for the root, whose cuts every node inherits."""
    lean: float = 0.9
    """How far the first point leans toward a known plan."""
    first_wait: int = 12
    longest_wait: int = 32
    """Scenarios far from the tail are skipped, and looked at again after this many rounds."""
    idle_rounds: int = 12
    """A cut that has not been binding for this many rounds is dropped, to keep the master small."""
    requirement_rows: int = 100
    """The most feasibility rows to add at once. The worst few usually imply the rest."""
    rows_up_front: int = 200
    """With more rows than this, as from spacing, the master gets each only once it is broken."""
    need_columns: int = 2000
    """The most columns that promises add to the master. They save hundreds of rounds."""
    promise_slack: float = 0.01
    """A fractional point may exceed a promise's allowance by this share. The rows that would close
    that last bit are most of the work, and barely move the bound."""
    moves: int = 200
    """The most plans that one local search scores."""
    swap_partners: int = 3
    """An open site is swapped only with the few that share most of its clients."""
    single_nodes_a_round: int = 10
    """A node of the single-scenario search costs about this much less than a round of cuts."""


@dataclass(frozen=True)
class StockCuts:
    """The search where stock is decided, in ``engine/solvers/stock``."""

    cuts: CutRound = CutRound(groups=64)
    centred: CutRound = CutRound(groups=400, step=0.1, least_progress=0.25)
    """From a point near the optimum, short steps give better cuts and quicker flows."""
    spread: float = 0.03
    """That point is moved so far toward one with all sites partly open, which gives firmer cuts."""
    root_rounds: int = 400
    node_rounds: int = 40
    """Amounts are continuous, so a node takes more rounds to settle than one of sites alone."""
    long_search: int = 2000
    """A search with this many rounds ends by settling the amounts of its best plan."""
    plan_gap_share: float = 0.1
    """At whole sites the point becomes a plan, so cuts go on to this share of the gap."""
    dive_share: float = 0.3
    """The share of all rounds that may go into the stock for rounded sets of sites."""
    late_columns: int = 120
    """The most late openings that get a column of their own to branch on."""
    rough_gap: float = 1e-3
    many_fractional: int = 6
    """From that gap up, prices are approximate while more sites than this are partly open."""
    requirement_rows: int = 50


@dataclass(frozen=True)
class Ties:
    """The choice among plans with equal objectives, in ``engine/solvers/ties``."""

    small_instance: int = 10_000
    """Up to this many site, client and scenario combinations, further solves are always made."""
    rounds: int = 300
    """The most rounds of cuts in each of those solves."""
    mean_weights: tuple[float, ...] = (0.1, 1e-3, 1e-5)
    """The weights of the mean in successive blends. A larger weight needs a less precise solve."""
    stock_scenarios: int = 100
    """A larger instance with stock solves only the first blend, on this many scenarios."""
    max_moves: int = 200
    """The most moves toward today's network that are evaluated for one plan."""


@dataclass(frozen=True)
class Lagrangian:
    """The search for free sites under a limit, in ``engine/solvers/lagrangian``.

    Its unit of work is about one site and client pair visited.
    """

    work_a_round: int = 500_000
    """This much work takes about as long as a round of Benders cuts."""
    free_work: int = 20_000_000
    """Spent on a full proof whatever the gap, as it takes only a moment."""
    node_work: int = 30_000
    """What a node costs in Python, outside the kernels."""
    root_passes: int = 8
    root_steps: int = 200
    node_steps: int = 30
    """Subgradient steps. A node starts from its parent's prices, and so needs fewer."""
    root_drift: float = 0.3
    cooling: float = 0.65
    node_drift: float = 0.1
    """How fast the scenarios' weights move. The root slows them by ``cooling`` in each pass."""
    starts: int = 8
    shakes: int = 2000
    """While the gap is wide, local search starts from so many nodes, with so many random kicks."""
    most_rows: int = 2
    """Its bound uses one row at a time, so with more rows than this an LP bounds far better."""
    pairs_a_round: int = 10_000
    fewest_rounds: int = 100
    """In a Benders search that follows, a round on more pairs than that counts as several."""
    outage_work: int = 2_000_000_000
    """The site, client and scenario combinations that swaps against outages may look at."""


@dataclass(frozen=True)
class GroupBranching:
    """The search that branches on groups of sites, in ``engine/solvers/lagrangian/partition``."""

    max_openings: int = 8
    min_sites_per_opening: int = 30
    """With more openings its tree is too large, and with fewer sites one-site branching works."""
    passes_per_round: int = 2
    max_work: int = 5_000_000
    """Each permitted round buys this many passes over all arcs, up to ``max_work`` arc visits."""
    node_work: int = 500_000
    """The cost of a node outside the kernels, in arc visits."""
    root_steps: int = 100
    node_steps: int = 30
    local_search_interval: int = 16
    """Local search starts from one node in this many."""
    axis_sites: int = 16
    """The number of a group's most open sites that determine how it is split."""


@dataclass(frozen=True)
class Coarse:
    """The small solve that gives a search with capacities or stock its starting point."""

    scenarios: int = 10
    """The number that count in it: those in the tail, or all if the mean has weight."""
    least_saving: int = 3
    """It is made only if the whole instance has this many times as many."""
    gap: float = 0.02


@dataclass(frozen=True)
class Outages:
    """The bound for ``reach`` where sites can fail, in ``engine/solvers/lagrangian``."""

    few_sites: int = 60
    """Up to this many sites, Benders cuts with branching prove more."""
    swaps: int = 200
    rivals: int = 16
    tail_margin: float = 2.5
    """A swap tries so many sites in an open one's place, on this many times the tail."""
    steps: int = 300
    price_pace: float = 0.2
    site_pace: float = 0.1
    weight_pace: float = 0.15
    """How far the prices, the openings and the scenarios' weights move in one step."""
    usual_crowd: int = 40
    """If more sites than this reach a client, the openings move more slowly in proportion."""
    blend: float = 0.06
    """The newest cut's share in the running average, which gives the bound."""
    look_every: int = 20
    least_gain: float = 0.0005
    """All scenarios are looked at once in so many steps. The steps end if the bound has gained less
    than this share since the last look."""


@dataclass(frozen=True)
class Highs:
    """When a model is written out for HiGHS. Sizes count site, client and scenario combinations."""

    patience: int = 1000
    """A search that is allowed more rounds than this may hand over to HiGHS after them."""
    small_cover: int = 10_000
    small_single_cover: int = 100_000
    """Odd cycles weaken the LP of a cover, which HiGHS's cuts mend and Benders cuts do not."""
    small_stock: int = 100_000
    """With one scenario there is nothing to decompose, and HiGHS places stock sooner."""
    nodes: int = 5000
    recourse_nodes: int = 2000
    unavoidable_nodes: int = 100
    """For the least first-stage cost and the most supply that the rows allow."""
    feasibility_nodes: int = 20_000
    feasibility_rows: int = 30
    """For finding any plan that keeps the rules, and the broken rows that are added at a time."""
    largest_compact: int = 3_000_000
    """The largest cover that the Lagrangian search hands over."""
    compact_nodes_a_round: float = 2.5
    compact_nodes_a_round_for_level: float = 0.1
    """A target asks many times, and most of all where no answer is near."""
    long_compact: int = 200_000
    long_exact: int = 20_000
    """Beyond these sizes HiGHS may ignore a cancel for seconds, so it gets its own process."""


@dataclass(frozen=True)
class RoundingLp:
    """The LP that the paper's rounding starts from."""

    exact_pairs: int = 150_000
    exact_scenarios: int = 100
    """Up to these sizes HiGHS solves it exactly. Beyond them, cuts are much quicker."""
    rounds: int = 300
    accuracy: float = 5e-4
    last_cuts: CutRound = CutRound(sweeps=60)
    """The late openings are read off the last prices, which must therefore have settled."""


@dataclass(frozen=True)
class Delivery:
    """Keeping a promise by the flows, in ``engine/solvers/delivery``."""

    max_pair_count: int = 20_000
    """A table with up to this many site, client and scenario triples is solved exactly in HiGHS."""
    calibration_resolution: float = 1.25
    max_calibration_trials: int = 24
    """One plan's surcharges are bisected to this factor. Mixing the two ends meets the share
    exactly, so the excess cost is of second order."""
    search_resolution: float = 1.25
    max_solves: int = 16
    max_improving_solves: int = 6
    """The surcharged solves in a search for a plan: in all, and once a feasible plan is known."""


@dataclass(frozen=True)
class Targets:
    """The search for the cheapest plan that meets a target."""

    close: float = 0.02
    """Quick searches bisect the cost to this share, and one full search then finishes."""
    proofs: int = 5
    """The tries at a close bound, where the full search could not settle the least cost."""


@dataclass(frozen=True)
class SampleSizes:
    """The sizes of a study's samples, beyond those that the planner can set."""

    pilot: int = 250
    """For the first look at the scenarios, before anything is solved."""
    baseline: int = 500
    supply_limited_neutral: int = 80
    """With capacities or stock, the risk-neutral plan takes so many, evenly spaced by demand."""
    supply_limited_calm: int = 50
    """A blend for a side question then takes so many of the scenarios far from the tail."""
    neutral_pairs: int = 200_000_000
    """A risk-neutral solve can skip no scenario, so its sample is thinned to this size."""
    least_selection: int = 2000
    """Fewer scenarios than this can misrank the repetitions' plans by far."""
    large_factor: int = 12
    """Among many sites under ``reach``, one more plan is made on this many times a repetition's
    sample. Each repetition has so many plans to choose from that its own fits mostly noise."""
    enlargement: float = 2
    cover_enlargement: float = 1.5
    outage_enlargement: float = 3
    """A certificate's batch is so many times a repetition's sample. A larger one gives a tighter
    bound, but only where its search can still finish."""
    heats: tuple[float, ...] = (0.25, 0.5)
    behind: float = 2.0
    """Where scenarios are dear, a plan drops out after these shares of the selection sample if it
    is behind the leader by so many standard errors."""
    cheap_selection: int = 4000
    cheap_planning_factor: int = 4
    """Where scenarios are cheap, plans are chosen and targets are met on larger samples."""
    kept_cells: int = 3_000_000
    """Test and planning samples up to this many numbers are kept, so as not to be drawn again."""
    promise: int = 2000
    """A promise is kept on this many drawn scenarios. Checking one is far cheaper than a solve."""
    most_changes: int = 10
    """The curve of changes ends here at the latest. Few planners would make more at once."""
    tail_margin: float = 2.5
    """To rank plans, late openings are searched for only in this many times the tail."""
    small_batch: int = 100_000
    """A batch of this many pairs is cheap enough for a longer search."""
    large_stock_batch: int = 10_000_000
    """A batch with stock and more pairs than this is bounded without branching, which would take
    as long again to gain a tenth of a point."""
    small_table: int = 10_000_000
    """Up to this many pairs, even "Open nothing" is costed closely."""
    fewest_pools: int = 4
    pool_cells: int = 25_000_000
    """A certificate's batches are pooled, as larger ones overfit less, up to this much memory."""
    sensitivity_tail: int = 100
    supply_limited_sensitivity_tail: int = 50
    """The test scenarios in the tail for each changed guess. Its figures are paired."""
    frontier_solves: int = 9
    frontier_solves_on_tables: int = 40
    """On a sample, further blends differ only by noise. On a table each is a true corner."""


@dataclass(frozen=True)
class FleetSearch:
    """The search for where vehicles stand, and the calls on which its plans are tested."""

    search_calls: int = 160_000
    """On this many calls, two similar plans can be told apart to about a tenth of a point."""
    fewest_periods: int = 100
    most_periods: int = 4000
    """However many or few calls a period has, a sample has between these many periods."""
    test_calls: int = 160_000
    fewest_test_periods: int = 400
    most_calls: int = 3_000_000
    """No sample is larger, whatever the number of periods, so that memory stays small."""
    heats: tuple[tuple[int, int], ...] = ((16, 64), (4, 16))
    """Moves race on a 16th of the sample and the best 64 go on to a quarter. The best 16 of those
    are tried on all of it. Most moves are so bad that a few calls show it."""
    moves: int = 250
    """If there are more moves than this, only the promising ones are raced."""
    neighbours: int = 5
    """A move to one of a station's nearest is always promising: the two stand in for each other."""
    receivers: int = 120
    """Of more sites than this, only those that add the most expected cover are tried."""
    rounds: int = 40
    quick_rounds: int = 2
    """For a point of the curve or a named case, which starts from a good plan."""
    patience: int = 2
    least_gain: float = 0.0005
    """The search ends after two rounds in a row that gain less than this share of the calls, which
    is within the noise of its sample. Each round races on other calls."""
    fewest_in_tail: int = 8
    """A heat plans for less caution if its tail would have fewer periods than this."""
    least_mean_weight: float = 0.25
    """The search gives the average at least this weight. Bad periods are few, so on them alone it
    would give up real calls for gains that are only noise."""
    clear_gain: float = 2.0
    """A cautious plan replaces a less cautious one only if it wins by this many standard errors."""
    idle_move: float = 0.001
    """Vehicles stay where they are today as long as that makes only this share of calls late."""
    cover_gap: float = 1e-5
    """Expected cover is so flat that plans 0.1% from its best can answer 6 points fewer calls."""
    cover_nodes: int = 200
    cover_levels: int = 16
    """Expected cover counts at most this many vehicles in reach of a client."""
    curve_below: int = 20
    curve_above: int = 4
    replicates: int = 20
    """The sections or bootstrap copies whose spread gives each figure's interval."""
    copy_share: int = 4
    """Each bootstrap copy has a quarter of the test's periods, which widens intervals a little."""
    split_calls: int = 1500
    most_splits: int = 5
    """To measure optimism, a short log is halved until the splits have this many calls in all. With
    few calls, one split is a matter of luck."""
    split_share: int = 4
    fewest_split_periods: int = 50
    """Those searches only measure a difference, so they share a quarter of the usual periods."""
    growth: float = 1.3
    """While a target is not met, the fleet grows by this factor at a time."""
    idle: float = 0.03
    """A fleet that is busy for less of its time than this gains nothing from growing."""
    confirmed_calls: int = 3000
    """This many calls of the proposal are replayed in SimPy too, to check the compiled twin."""


@dataclass(frozen=True)
class Effort:
    """The whole policy."""

    many_pairs: int = 200_000
    """From this many site and client pairs, their number alone makes a scenario dear."""
    rounds: Rounds = Rounds()
    gaps: Gaps = Gaps()
    benders: Benders = Benders()
    stock: StockCuts = StockCuts()
    lagrangian: Lagrangian = Lagrangian()
    partition: GroupBranching = GroupBranching()
    ties: Ties = Ties()
    coarse: Coarse = Coarse()
    outages: Outages = Outages()
    highs: Highs = Highs()
    relaxation: RoundingLp = RoundingLp()
    delivery: Delivery = Delivery()
    targets: Targets = Targets()
    sampling: SampleSizes = SampleSizes()
    fleet: FleetSearch = FleetSearch()
