marver_layer(engine)
# yaml-cpp's target has a namespace from 0.8 on.
target_link_libraries(marver_engine PUBLIC marver_planner ZLIB::ZLIB
                      PRIVATE Boost::headers $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)
# These are loops over pixels, which -O2 does not vectorise.
file(GLOB pixel_sources jet/*.cpp laser/thermal_frame.cpp)
if(NOT CMAKE_UNITY_BUILD AND CMAKE_BUILD_TYPE STREQUAL Release)
  set_source_files_properties(${pixel_sources} PROPERTIES COMPILE_OPTIONS -O3 SKIP_PRECOMPILE_HEADERS ON)
endif()
