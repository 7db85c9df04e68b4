# The defaults of scheduler.launch.py, which suit robots that report every second.
# Copy this file, or months.yaml, and pass it as params_file:=FILE.
/**:
  ros__parameters:
    # Give one of region, targets and region_topic. Until then the scheduler waits.
    region: ''
    frame_id: map
    status_timeout: 5.0
