cmake_minimum_required(VERSION 3.22)
project(sthga_ros)

option(STHGA_INSTALL_SOURCES "Off where the Python code, launch/ and config/ are used in place" ON)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)
ament_export_dependencies(rosidl_default_runtime)

# The ROS 2 wheels export include folders of the machine that built them, which CMake refuses.
get_directory_property(imported_targets IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders MATCHES "/opt/python/cp")
    list(FILTER folders EXCLUDE REGEX "^/opt/python/cp")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

# The scripts take python3 from PATH, so that a virtual environment that holds numba is honoured.
function(install_script name module destination prelude)
  set(script "${PROJECT_BINARY_DIR}/scripts/${name}")
  file(GENERATE OUTPUT "${script}"
    CONTENT "#!/usr/bin/env python3
import sys
${prelude}
try:
    from ${module} import main

    sys.exit(main())
except ModuleNotFoundError as error:
    sys.exit(f'${name}: {error}. See docs/first-steps/install.md in sthga_ros.')
"
    FILE_PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()

set(node_prelude "import os
import signal

# Until the node sets its own handlers there is nothing to clean up, and no need for a traceback.
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda *_: os._exit(0))

from sthga_ros.interfaces.middleware import RosUnavailable, check_middleware

try:
    check_middleware(os.environ)
except RosUnavailable as error:
    sys.exit(f'error: {error}')
")
set(nodes
  adapter field_monitor field_view gazebo_bridge mqtt_bridge mqtt_field scheduler sensor
  sensor_field turtlesim_bridge)
foreach(node IN LISTS nodes)
  install_script(${node} sthga_ros.nodes.${node} lib/${PROJECT_NAME} "${node_prelude}")
endforeach()
install_script(sthga sthga_ros.cli.main bin "")

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" TIMEOUT 3600)
endif()

ament_package()

if(STHGA_INSTALL_SOURCES)
  # ament_python_install_package would clash with the message generator's own call of it. This
  # must come later, to replace the generator's empty __init__.py. In Rolling, that file is
  # installed by ament_package() (ament/ament_cmake#587), so this stands last.
  ament_get_python_install_dir(python_folder)
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_folder}/${PROJECT_NAME}"
    PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
    PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)
endif()
