cmake_minimum_required(VERSION 3.21)
project(texsynx LANGUAGES CXX)

option(TEXSYNX_WERROR "Treat compiler warnings as errors" OFF)
option(TEXSYNX_WIDE_SIMD "Also build the hot kernels for AVX2 and AVX-512" ON)
set(TEXSYNX_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)
execute_process(COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/third_party/vendor.py
                COMMAND_ERROR_IS_FATAL ANY)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
target_include_directories(settings SYSTEM INTERFACE third_party/eigen third_party/pocketfft)
target_compile_definitions(settings INTERFACE EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE)
target_link_libraries(settings INTERFACE Threads::Threads)
if(MSVC)
  target_compile_options(settings INTERFACE /W3 /fp:precise)
else()
  # Without contraction every SIMD path rounds alike, so one seed gives one result.
  target_compile_options(settings INTERFACE -Wall -Wextra -Wshadow -ffp-contract=off
                         -fno-math-errno $<$<BOOL:${TEXSYNX_WERROR}>:-Werror>)
  # Hot loops join conditions with & and |, so that they need no branch.
  target_compile_options(settings INTERFACE
                         $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)
endif()
if(TEXSYNX_SANITIZE)
  target_compile_options(settings INTERFACE -fsanitize=${TEXSYNX_SANITIZE} -g1
                         -fno-sanitize-recover=all)
  target_link_options(settings INTERFACE -fsanitize=${TEXSYNX_SANITIZE})
endif()

file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
file(GLOB hot CONFIGURE_DEPENDS cpp/*/*_simd.cpp)
file(GLOB portable CONFIGURE_DEPENDS cpp/*/*.cpp)
list(REMOVE_ITEM portable ${bindings} ${hot})

add_library(portable STATIC ${portable})
target_link_libraries(portable PUBLIC settings)

# Each *_simd.cpp is compiled once for each instruction set, in a namespace of that name. The
# libraries link from the oldest set to the newest: the linker keeps the first copy of a shared
# standard-library function, and that copy must run on every processor that can reach it.
function(add_simd_path name)
  add_library(${name} STATIC ${hot})
  target_link_libraries(${name} PRIVATE settings)
  target_compile_definitions(${name} PRIVATE TX_SIMD=${name} pocketfft=pocketfft_${name})
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(portable PUBLIC ${name})
endfunction()

add_simd_path(baseline)
if(TEXSYNX_WIDE_SIMD AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC AND NOT APPLE)
  add_simd_path(avx2 -mavx2)
  # With AVX-512 enabled, GCC fuses complex products even when told not to contract, and the
  # rounding would differ from the other paths. So the FFT stops at AVX2.
  list(FILTER hot EXCLUDE REGEX "/fft_simd.cpp$")
  add_simd_path(avx512 -mavx512f -mavx512bw -mavx512vl -mavx512dq)
  target_compile_definitions(portable PRIVATE TX_X86_PATHS)
endif()

pybind11_add_module(_core NO_EXTRAS ${bindings})
target_link_libraries(_core PRIVATE portable)
# Most of a binding's compile time goes to pybind11's headers, so all are compiled as one file.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

install(TARGETS _core DESTINATION texsynx)
if(SKBUILD_METADATA_DIR)
  foreach(library eigen pocketfft)
    install(FILES third_party/${library}/LICENSE
            DESTINATION ${SKBUILD_METADATA_DIR}/licenses/third_party/${library})
  endforeach()
endif()
