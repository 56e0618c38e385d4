# One archive holds the layers below, so that their own targets and headers stay private.
add_library(marver_api STATIC plan.cpp $<TARGET_OBJECTS:marver_engine> $<TARGET_OBJECTS:marver_planner>
                              $<TARGET_OBJECTS:marver_kinematics>)
set_target_properties(marver_api PROPERTIES OUTPUT_NAME marver EXPORT_NAME marver)
target_compile_features(marver_api PUBLIC cxx_std_20)
target_include_directories(marver_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:include>)
target_link_libraries(marver_api PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt ZLIB::ZLIB ${MARVER_YAML_TARGET})

# Only compiled here, so that it is linted and cannot rot.
if(MARVER_TESTS)
  add_library(marver_example OBJECT ${PROJECT_SOURCE_DIR}/examples/plan-a-move/main.cpp)
  target_link_libraries(marver_example PRIVATE marver_api)
endif()
