"""A router's state, in words and numbers."""

from dataclasses import asdict

from covcomp_ros.dispatch.router import ON_BOARD, Router
from covcomp_ros.settings.errors import brief


def describe_role(router: Router, now_s: float) -> str:
    assignment = router.planners.in_force(now_s)
    if assignment is None:
        cause = 'the assignment has expired' if router.planners.any_heard else 'no assignment yet'
        return f'working alone: {cause}'
    if assignment.role == 'unassigned':
        return 'working alone: unassigned'
    if assignment.role == 'master':
        return f'master, with workers {brief(sorted(router.workers(now_s)), 200)}'
    fate = 'kept on board' if router.settings['keep_worker_tasks'] else 'dropped'
    return f'worker: its own tasks are {fate}'


def find_problems(router: Router, now_s: float) -> list[str]:
    problems = []
    if rivals := router.planners.rivals(now_s):
        problems.append(f'planners {brief(rivals, 200)} compete for this UAV; stop all but one')
    deserted = {member for member, box in router.outboxes.items() if box.is_deserted(now_s)}
    deserted = {member for member in deserted if router.may_take(member, now_s)}
    if workers := sorted(deserted - {ON_BOARD}):
        problems.append(
            f'nothing subscribes to covcomp/work of {brief(workers, 200)} with the type of tasks, '
            'so their share goes to others; start their consumers'
        )
    if ON_BOARD in deserted:
        problems.append(
            "nothing subscribes to this UAV's covcomp/work with the type of tasks, so tasks wait "
            'and the oldest are dropped; start its consumer'
        )
    return problems


def list_values(router: Router, now_s: float) -> dict[str, str]:
    assignment = router.planners.in_force(now_s)
    values = {
        'role': assignment.role if assignment else 'unassigned',
        'planner_id': assignment.planner_id if assignment else '',
        'sequence': assignment.sequence if assignment else '',
        **asdict(router.counts),
        'waiting': sum(map(len, router.outboxes.values())),
    }
    for member, outbox in router.outboxes.items():
        values['sent_on_board' if member == ON_BOARD else f'sent_to.{member}'] = outbox.sent_count
    # JSON can spell lone surrogates, which a ROS string cannot hold.
    return {_encodable(key): _encodable(str(value)) for key, value in values.items()}


def _encodable(text: str) -> str:
    return text.encode(errors='replace').decode()
