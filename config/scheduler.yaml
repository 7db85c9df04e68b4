# The defaults of scheduler.launch.py. Copy this file and pass it as params_file:=FILE.
/**:
  ros__parameters:
    # Give one of region, targets and region_topic. Until then the scheduler waits.
    region: ''
    frame_id: map
    status_timeout: 5.0
