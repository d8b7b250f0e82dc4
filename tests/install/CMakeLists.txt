# A project that uses renewfit; scripts/check_install.sh builds a copy outside the checkout.
cmake_minimum_required(VERSION 3.25)
project(visits LANGUAGES CXX)

if(RENEWFIT_URL)
  include(FetchContent)
  FetchContent_Declare(renewfit GIT_REPOSITORY ${RENEWFIT_URL} GIT_TAG ${RENEWFIT_COMMIT})
  FetchContent_MakeAvailable(renewfit)
else()
  find_package(renewfit 0.1 REQUIRED)
endif()

add_executable(visits visits.cpp)
target_link_libraries(visits PRIVATE renewfit::renewfit)
