cmake_minimum_required(VERSION 3.22)
project(plan-a-move LANGUAGES CXX)

find_package(marver 0.1 REQUIRED)
add_executable(plan-a-move main.cpp)
target_link_libraries(plan-a-move PRIVATE marver::marver)
