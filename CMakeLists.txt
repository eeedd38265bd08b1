cmake_minimum_required(VERSION 3.20)
project(dudenoise LANGUAGES CXX)

option(DUDENOISE_PYTHON "Build the Python module" ON)
option(DUDENOISE_BENCH "Build the kernel benchmark" OFF)
option(DUDENOISE_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "dudenoise needs GCC or Clang: its kernels rely on their target attributes.")
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                    $<$<BOOL:${DUDENOISE_WERROR}>:-Werror>)

find_package(Threads REQUIRED)
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/cpp/bindings/")
add_library(dudenoise_core STATIC ${core_sources})
target_include_directories(dudenoise_core PUBLIC cpp)
target_link_libraries(dudenoise_core PUBLIC Threads::Threads)
# No fused multiply-add, so that every instruction set rounds alike. The other flags change no
# result; they let more loops vectorise, and `omp simd` needs no library.
target_compile_options(dudenoise_core PUBLIC -ffp-contract=off -fno-trapping-math -fno-math-errno
                                              -fopenmp-simd)
# Dense algebra is the exception: fusing doubles its speed. Its vectors are only ever passed to
# inlined functions, so no calling convention is at stake.
set(fused_sources ${core_sources})
list(FILTER fused_sources INCLUDE REGEX "/cpp/(algebra|network|patches)/[^/]*$")
set_source_files_properties(${fused_sources} PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;-Wno-psabi")

if(DUDENOISE_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE dudenoise_core)
  # As one file, because parsing pybind11 takes longer than all that is bound with it.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  install(TARGETS _core DESTINATION dudenoise)
endif()

if(DUDENOISE_BENCH)
  file(GLOB bench_sources CONFIGURE_DEPENDS bench/kernels/*.cpp)
  add_executable(dudenoise_bench ${bench_sources})
  target_link_libraries(dudenoise_bench PRIVATE dudenoise_core)
endif()
