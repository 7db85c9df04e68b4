# Uses every key that the release knows.
defaults:
  range: 8
  battery: 'd_{id}/battery_state'
  switch: {service: 'd_{id}/enable'}

devices:
  mast: {x: 3, y: 4, yaw: 1, field_of_view: 2, endurance: 50, battery: none, switch: none}
  rover-1:
    name: rover
    footprint: [[0, 0], [4, -1], [4, 1]]
    pose:
      topic: '{id}/odom'
      timeout: 3
      awake_only: true
      frame: '{id}/odom'
      frame_x: 2.5
      frame_y: 1
      frame_yaw: 0.5
      mount_x: 0.1
      mount_y: 0.2
      mount_yaw: 0.3
      max_error: 2
    battery: {topic: '{id}/battery', timeout: 20, awake_only: true, full_percentage: 100, reserve: 0.1}
    switch: {lifecycle: '{id}/lidar', timeout: 4, repeat: 1, warm_up: 2}
    data: {topic: '{id}/scan', timeout: 3}
  lamp:
    x: 1
    y: 1
    switch: {topic: lamp/on}
    state: {topic: lamp/is_on, timeout: 6}
