marver_layer(planner)
target_link_libraries(marver_planner PUBLIC marver_kinematics Boost::headers)

# Eigen's small expressions are fast only when they are inlined, across the stages too.
if(CMAKE_BUILD_TYPE STREQUAL Release)
  set_target_properties(marver_planner PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 15)
  target_compile_options(marver_planner PRIVATE -O3 -fno-trapping-math
    $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=400 --param=large-function-growth=1000>
    $<$<CXX_COMPILER_ID:GNU>:--param=max-inline-insns-single=600 --param=max-inline-insns-auto=100>)
endif()
