from kinetrace.pipeline.jobs.batch import expanded


def test_a_wildcard_that_the_shell_left_is_expanded(tmp_path):
    shoot = tmp_path / "day [1]"
    for name in ("walk", "kick", ".cache"):
        (shoot / name).mkdir(parents=True)
    assert expanded([shoot / "*", shoot / "x*", shoot]) == [shoot / "kick", shoot / "walk", shoot / "x*", shoot]
