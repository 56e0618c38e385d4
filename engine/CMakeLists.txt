marver_layer(engine)
# yaml-cpp's target has a namespace from 0.8 on.
target_link_libraries(marver_engine PUBLIC marver_planner ZLIB::ZLIB
                      PRIVATE Boost::headers $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)
