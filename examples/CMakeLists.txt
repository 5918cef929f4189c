foreach(example fill_image membrane_and_plate smooth_districts space_time update_in_a_loop)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE dualfield::dualfield)
endforeach()
