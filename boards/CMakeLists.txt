# Built as the small boards' compilers would, so that the core stays within what they offer.
add_library(marver_firmware STATIC firmware.cpp steppers.cpp wire.cpp)
set_target_properties(marver_firmware PROPERTIES CXX_STANDARD 14)
target_compile_options(marver_firmware PRIVATE -ffreestanding -fno-exceptions -nostdinc++)

add_library(marver_boards STATIC sim/sim_board.cpp)
target_link_libraries(marver_boards PUBLIC marver_firmware)
