cmake_minimum_required(VERSION 3.18)
project(ccgtorch LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
option(CCGTORCH_STRICT "Treat compiler warnings as errors" OFF)
option(CCGTORCH_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

nanobind_add_module(_kernel NOMINSIZE NB_SUPPRESS_WARNINGS ccgtorch/chart/kernel/bindings.cpp)
target_link_libraries(_kernel PRIVATE Threads::Threads)
if(CCGTORCH_STRICT)
  target_compile_options(_kernel PRIVATE -Wall -Wextra -Wpedantic -Werror)
endif()
if(CCGTORCH_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_kernel PRIVATE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  # An index past a vector's end is caught even where the vector has room to spare.
  target_compile_definitions(_kernel PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_kernel PRIVATE ${sanitizers})
endif()

install(TARGETS _kernel LIBRARY DESTINATION ccgtorch/chart)
# An editable install reads these two folders where they are.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(DIRECTORY models data DESTINATION ccgtorch/_bundled PATTERN __pycache__ EXCLUDE)
endif()
