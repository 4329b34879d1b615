from dashboard.presentation.time_left import TimeLeft


def test_time_left_follows_the_rate_of_each_stage():
    now = [0]
    time_left = TimeLeft(lambda: now[0])
    time_left.update("Solving", 0, 7210)
    now[0] = 5
    assert time_left.text == ""
    now[0] = 10
    time_left.update("Solving", 10, 7210)
    assert time_left.text == "about 2 hours left in this step"
    time_left.update("Testing", 0, 8)
    now[0] = 40
    time_left.update("Testing", 4, 8)
    assert time_left.text == "about 30 seconds left in this step"
