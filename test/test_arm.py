import json

import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import microphones

from ball_tracking.arm.controller import ArmController
from ball_tracking.arm.description import base_in_table
from ball_tracking.arm.kinematics import Kinematics
from ball_tracking.arm.lag import LagMeter
from ball_tracking.arm.motion import MotionGenerator
from ball_tracking.arm.obstacles import furnish
from ball_tracking.arm.planning import Planner
from ball_tracking.arm.target import ArmTarget, JointGoal
from ball_tracking.cell.errors import CellError, FileError
from ball_tracking.cell.resources import resource

AT_THE_BALL = np.array([-1.0, 0.0, 0.0])


def assert_safe(arm, setpoints):
    """Judged from the setpoints alone, against obstacles of their true size."""
    cell, q = arm.cell, np.array(setpoints)
    period, fraction = cell.robot.period, cell.robot.speed_fraction
    assert np.all((arm.lower <= q) & (q <= arm.upper))
    assert np.abs(np.diff(q, axis=0)).max() / period <= fraction * np.pi + 1e-6
    assert np.abs(np.diff(q, 2, axis=0)).max() / period**2 <= fraction * 15 + 1e-4
    tool = np.array([arm.tool_pose(row).translation for row in q])
    speed = np.linalg.norm(np.diff(tool, axis=0), axis=1).max() / period
    assert speed <= fraction * cell.robot.max_tool_speed
    assert np.all((cell.workspace.low <= tool) & (tool <= cell.workspace.high))
    shapes = furnish(cell, arm.model, arm.links, 0.0)
    state = (arm.model, arm.model.createData(), shapes, shapes.createData())
    assert not any(pin.computeCollisions(*state, row, True) for row in q)


def settle(motion, controller=None):
    setpoints = []
    while not motion.at_rest or (controller and controller.wants_home):
        if controller:
            controller.update()
        setpoints.append(motion.step())
        assert len(setpoints) < 20_000
    return setpoints


@pytest.mark.parametrize("model", ["ur5", "ur5e"])
def test_the_urdf_matches_the_makers_parameters(cell, data, rng, model):
    maker = json.loads((data / "ur5/ur5.json").read_text())[model]
    cell = cell.changed("robot", model=model).changed("tool", offset=(0.0, 0.0, 0.0))
    arm = Kinematics(cell)
    for q in rng.uniform(-3, 3, (10, 6)):
        pose = base_in_table(cell)
        for angle, a, d, alpha in zip(
            q, maker["dh_a_m"], maker["dh_d_m"], maker["dh_alpha_deg"], strict=True
        ):
            pose *= pin.SE3(pin.rpy.rpyToMatrix(0, 0, angle), np.array([0, 0, d]))
            pose *= pin.SE3(pin.rpy.rpyToMatrix(np.radians(alpha), 0, 0), np.array([a, 0.0, 0]))
        np.testing.assert_allclose(arm.tool_pose(q).homogeneous, pose.homogeneous, atol=1e-9)
    assert np.degrees(arm.upper) == pytest.approx(maker["position_limit_deg"])
    assert np.degrees(arm.model.velocityLimit) == pytest.approx(maker["max_speed_deg_s"])


def test_the_jacobian_matches_finite_differences(arm, planner):
    poses = [arm.tool_pose(planner.home + 1e-7 * step).translation for step in np.eye(6)]
    slopes = (np.array(poses) - arm.tool_pose(planner.home).translation).T / 1e-7
    np.testing.assert_allclose(arm.jacobian(planner.home)[:3], slopes, atol=1e-5)


def test_a_labs_calibrated_urdf_is_used(cell, arm, planner, tmp_path):
    text = resource("urdf/ur5.urdf").read_text().replace("-0.39225 0 0.10915", "-0.39525 0 0.10915")
    for attribute in ('<joint name="', '<link name="', 'link="'):
        text = text.replace(attribute, attribute + "left_")
    (tmp_path / "lab.urdf").write_text(text)
    calibrated = cell.changed("robot", urdf=tmp_path / "lab.urdf")
    shift = (
        Kinematics(calibrated).tool_pose(planner.home).translation
        - arm.tool_pose(planner.home).translation
    )
    assert np.linalg.norm(shift) == pytest.approx(0.003)
    with pytest.raises(FileError, match=r"check robot\.model"):
        Kinematics(calibrated.changed("robot", model="ur5e"))


def test_a_base_out_of_reach_is_refused(cell):
    with pytest.raises(CellError, match="out of reach"):
        Planner(Kinematics(cell.changed("robot", base_position=(2.0, 0.0, 0.0))))


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (ArmTarget(10.0, np.array([0.3, np.nan, 0.2])), "not finite"),
        (ArmTarget(9.0, np.array([0.3, 0.0, 0.2])), "stale"),
        (ArmTarget(11.0), "stale"),
        (ArmTarget(10.0, np.array([0.3, 0.0, 0.2]), frame="base_link"), "wrong frame"),
        (ArmTarget(10.0, np.array([0.3, 0.0, 0.2]), np.zeros(3)), "malformed"),
        (ArmTarget(10.0, np.array([0.3, 0.6, 0.2])), "outside the workspace"),
        (ArmTarget(10.0, np.array([0.16, 0.44, 0.69])), "unreachable"),
        (ArmTarget(10.0, np.array([0.25, 0.0, 0.03])), "in collision"),
        (ArmTarget(10.0, np.array([0.3, -0.28, 0.1])), "in collision"),
    ],
)
def test_a_bad_target_is_rejected_and_counted(arm, planner, target, cause):
    motion = MotionGenerator(arm, planner.home)
    controller = ArmController(arm, planner, motion)
    assert controller.submit(target, 10.0) == cause
    assert controller.rejected == {cause: 1}
    assert motion.at_rest


def test_it_arrives_on_time_with_the_lag_allowed_for(arm, planner):
    motion, point = MotionGenerator(arm, planner.home), np.array([0.3, 0.2, 0.3])
    ArmController(arm, planner, motion).submit(ArmTarget(0.0, point, arrival=0.8), 0.0)
    setpoints = settle(motion)
    assert len(setpoints) * 0.008 == pytest.approx(0.8 - 0.035, abs=0.016)
    assert arm.tool_pose(setpoints[-1]).translation == pytest.approx(point, abs=2e-4)


def vectors(low, high):
    return st.tuples(*(st.floats(a, b) for a, b in zip(low, high, strict=True))).map(np.array)


near_obstacles = st.builds(
    ArmTarget,
    st.just(0.0),
    vectors((0.2, -0.45, -0.04), (0.45, 0.45, 0.3)),
    vectors((-1, -0.4, -0.4), (-1, 0.4, 0.4)).map(lambda v: v / np.linalg.norm(v)),
    vectors((-2, -2, -2), (2, 2, 2)) | st.just(np.zeros(3)),
)
anything = st.tuples(*[st.floats()] * 3).map(np.array)
malformed = st.builds(ArmTarget, st.just(0.0), anything, anything, anything, st.floats())
limits = st.sampled_from([{}, {"model": "ur5e"}, {"speed_fraction": 0.25}, {"max_tool_speed": 0.4}])


@settings(max_examples=40)
@given(
    limits,
    st.lists(st.tuples(near_obstacles | malformed, st.integers(1, 70)), min_size=3, max_size=8),
)
def test_no_targets_make_an_unsafe_setpoint_even_when_braking(cell, limits, targets):
    arm = Kinematics(cell.changed("robot", **limits))
    planner = Planner(arm)
    motion = MotionGenerator(arm, planner.home)
    controller, setpoints = ArmController(arm, planner, motion), [planner.home] * 3
    for target, strides in targets:
        controller.submit(target, 0.0)
        setpoints += [motion.step() for _ in range(strides * round(0.008 / arm.cell.robot.period))]
    motion.stop()
    assert_safe(arm, [*setpoints, *settle(motion), motion.step(), motion.step()])


@settings(max_examples=30)
@given(vectors([-4] * 6, [4] * 6))
def test_any_joint_goal_stops_short_of_harm(arm, planner, change):
    motion = MotionGenerator(arm, planner.home)
    motion.follow(JointGoal((planner.home + change,)))
    assert_safe(arm, [*[planner.home] * 3, *(motion.step() for _ in range(250))])


def test_the_way_home_goes_round_a_microphone(cell):
    blocked = microphones((-0.3, -0.3, 0.076), (-0.3, 0.3, 0.076), (0.3, 0.16, 0.12))
    arm = Kinematics(cell.model_copy(update={"microphones": tuple(blocked)}))
    planner = Planner(arm)
    start = planner.solve(np.array([0.3, 0.32, 0.12]), AT_THE_BALL)
    motion = MotionGenerator(arm, start)
    motion.follow(JointGoal((planner.home,)))
    straight = settle(motion)
    assert motion.refusals and np.abs(straight[-1] - planner.home).max() > 0.1
    motion.reset(start)
    controller = ArmController(arm, planner, motion)
    controller.submit(ArmTarget(0.0), 0.0)
    setpoints = settle(motion, controller)
    assert setpoints[-1] == pytest.approx(planner.home)
    assert_safe(arm, setpoints)


def test_solving_leaves_numpys_global_generator_alone(planner):
    draws = set()
    for _ in range(3):
        planner.solve(np.array([0.3, 0.1, 0.2]), AT_THE_BALL)
        draws.add(np.random.random())
    assert len(draws) == 3


def test_the_lag_is_measured():
    meter = LagMeter(0.035)
    for t in np.arange(0, 2, 0.008):
        meter.add(t, np.sin(4 * t + np.arange(6)), t, np.sin(4 * (t - 0.062) + np.arange(6)))
    assert meter.lag == pytest.approx(0.062, abs=0.001)
