cmake_minimum_required(VERSION 3.20)
project(dudenoise LANGUAGES CXX)

option(DUDENOISE_PYTHON "Build the Python module" ON)
option(DUDENOISE_WERROR "Treat warnings as errors" OFF)
set(DUDENOISE_SANITIZE "" CACHE STRING "What to pass to -fsanitize, such as address,undefined")

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "dudenoise needs GCC, Clang or clang-cl: its kernels rely on their attributes.")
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
# Each target is compiled as one file, since the headers take longer to parse than most sources.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

set(gnu "")  # What goes before an option of GCC's.
set(all_warnings -Wall)
if(MSVC)  # This is clang-cl, to which -Wall means every warning that there is.
  set(gnu /clang:)
  set(all_warnings /W4)
  add_compile_options(/utf-8)
endif()
add_compile_options(${all_warnings} -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                    $<$<BOOL:${DUDENOISE_WERROR}>:-Werror>)
# No fused multiply-add, so that every instruction set rounds alike. The other flags change no
# result; they let more loops vectorise, and `omp simd` needs no library.
add_compile_options(${gnu}-ffp-contract=off ${gnu}-fno-trapping-math ${gnu}-fno-math-errno
                    ${gnu}-fopenmp-simd)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # GCC 12 may pass a value through an MMX register, which spoils the caller's x87 arithmetic.
  add_compile_options(-mno-mmx)
  if(MINGW)  # There GCC cannot align the stack for AVX, but stores to it as if it had.
    add_compile_options(-Wa,-muse-unaligned-vector-move)
  endif()
endif()
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  add_compile_options(-Wno-pass-failed)  # An `omp simd` loop that stays scalar is only slower.
endif()
if(MINGW)
  add_link_options(-static)  # Python would not find MinGW's own libraries.
endif()
set(binding_level ${gnu}-O1)  # Nothing in the bindings is hot.
if(DUDENOISE_SANITIZE)
  set(binding_level -O0)
  add_compile_options(-O1 -g1 -fsanitize=${DUDENOISE_SANITIZE} -fno-sanitize-recover=all)
  # These would treble the time to build and to run. A wild pointer is still caught when it is used.
  add_compile_options(-fno-sanitize=null,object-size,pointer-overflow,vptr
                      -fno-sanitize-address-use-after-scope)
  add_link_options(-fsanitize=${DUDENOISE_SANITIZE})
endif()
include_directories(cpp)

find_package(Threads REQUIRED)

# The bindings take longest to compile. They start first, beside the kernels, only if their target
# comes first and takes the kernels' objects directly.
if(DUDENOISE_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${sources})
  target_link_libraries(_core PRIVATE Threads::Threads)
  target_compile_options(_core PRIVATE ${binding_level})
  install(TARGETS _core LIBRARY DESTINATION dudenoise)
endif()

add_library(dudenoise_core STATIC)
target_link_libraries(dudenoise_core PUBLIC Threads::Threads)
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/cpp cpp/* cpp/*/*)
list(FILTER folders EXCLUDE REGEX "^bindings|\\.")
foreach(path IN LISTS folders)
  file(GLOB sources CONFIGURE_DEPENDS cpp/${path}/*.cpp)
  get_filename_component(folder ${path} NAME)
  if(sources)
    add_library(${folder} OBJECT ${sources})
    target_sources(dudenoise_core PRIVATE $<TARGET_OBJECTS:${folder}>)
    if(DUDENOISE_PYTHON)
      target_sources(_core PRIVATE $<TARGET_OBJECTS:${folder}>)
    endif()
  endif()
endforeach()
# Dense algebra is the exception: fusing doubles its speed. Its vectors are only ever passed to
# inlined functions, so no calling convention is at stake.
foreach(folder algebra network patches sensor)
  target_compile_options(${folder} PRIVATE ${gnu}-ffp-contract=fast -Wno-psabi)
  if(DUDENOISE_SANITIZE)
    target_compile_options(${folder} PRIVATE -O2)  # Or its sums would not stay in registers.
  endif()
endforeach()

file(GLOB sources CONFIGURE_DEPENDS bench/kernels/*.cpp)
add_executable(dudenoise_bench EXCLUDE_FROM_ALL ${sources})
target_link_libraries(dudenoise_bench PRIVATE dudenoise_core)
