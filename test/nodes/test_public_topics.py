"""The topics and services that releases have pinned, on the running nodes."""

from support.shared import REPOSITORY


def test_every_pinned_topic_and_service_is_there_with_its_type(ros):
    paths = (REPOSITORY / 'test' / 'compatibility').glob('*/topics.txt')
    pinned = {tuple(line.split()) for path in paths for line in path.read_text().splitlines()}
    assert pinned
    site = {'origin': [47.0, 8.0, 0.0], 'dimensions': 1, 'area.x_range': [0.0, 100.0]}
    placing = {**site, 'placement.live': True, 'placement.time_budget_s': 0.1}
    ros.start('planner', {'standby': True, **placing}, namespace='swarm')
    ros.start('simulator', {'uav_count': 2, 'publish_link_rates': True}, namespace='swarm')
    ros.start('dispatcher', {'task_type': 'std_msgs/msg/String'}, namespace='swarm/uav_0')
    ros.start('dispatcher', {'handler': 'copy:copy'}, namespace='swarm/uav_1')
    ros.start('station', namespace='swarm/van')

    def present():
        graph = ros.node.get_topic_names_and_types() + ros.node.get_service_names_and_types()
        return {(name, kind) for name, kinds in graph for kind in kinds}

    ros.wait_for(lambda: pinned <= present())
    nodes = {'covcomp_planner', 'covcomp_simulator', 'covcomp_dispatcher', 'covcomp_station'}
    ros.wait_for(lambda: nodes <= set(ros.node.get_node_names()))
