# Built as the small boards' compilers would, so that the core stays within what they offer.
file(GLOB core_sources CONFIGURE_DEPENDS core/*.cpp)
add_library(marver_firmware STATIC ${core_sources})
set_target_properties(marver_firmware PROPERTIES CXX_STANDARD 14)
target_compile_options(marver_firmware PRIVATE -ffreestanding -fno-exceptions -nostdinc++)

add_library(marver_boards STATIC hosted/dictionary.cpp sim/sim_board.cpp)
target_link_libraries(marver_boards PUBLIC marver_firmware PRIVATE nlohmann_json::nlohmann_json ZLIB::ZLIB)

pkg_check_modules(GPIOD QUIET IMPORTED_TARGET libgpiod>=1.5)
if(GPIOD_FOUND)
  string(REGEX MATCH "^[0-9]+" gpiod_major ${GPIOD_VERSION})
  add_executable(marver-gpio linux/main.cpp linux/gpio_chip.cpp)
  target_link_libraries(marver-gpio PRIVATE marver_boards PkgConfig::GPIOD)
  target_compile_definitions(marver-gpio PRIVATE MARVER_GPIOD_MAJOR=${gpiod_major})
endif()

find_program(AVR_CXX avr-g++)
find_program(AVR_OBJCOPY avr-objcopy)
if(AVR_CXX AND AVR_OBJCOPY AND NOT CMAKE_CROSSCOMPILING)
  add_executable(marver_avr_dictionary avr/write_dictionary.cpp)
  target_link_libraries(marver_avr_dictionary PRIVATE marver_boards)
  set_target_properties(marver_avr_dictionary PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  file(GLOB core_headers CONFIGURE_DEPENDS core/*.hpp avr/*.hpp)
  set(image ${PROJECT_BINARY_DIR}/marver-atmega2560.hex)
  add_custom_command(
    OUTPUT ${image}
    COMMAND marver_avr_dictionary > avr_dictionary.inc
    COMMAND ${AVR_CXX} -mmcu=atmega2560 -std=gnu++14 -O2 -flto -fno-exceptions -fno-rtti -fno-threadsafe-statics
            -Wall -Wextra $<$<BOOL:${MARVER_WERROR}>:-Werror> -I. -I${PROJECT_SOURCE_DIR}
            ${CMAKE_CURRENT_SOURCE_DIR}/avr/main.cpp ${core_sources} -o atmega2560.elf
    COMMAND ${AVR_OBJCOPY} -O ihex -j .text -j .data atmega2560.elf ${image}
    DEPENDS marver_avr_dictionary avr/main.cpp ${core_sources} ${core_headers}
    COMMAND_EXPAND_LISTS)
  add_custom_target(avr-image ALL DEPENDS ${image})
endif()
