# For CMAKE_PROJECT_INCLUDE. A release build in which only the targets that OPTIMISED lists are
# optimised as shipped. The rest, which the part at hand does not judge, compile sooner at LEVEL.
add_compile_options("$<$<NOT:$<IN_LIST:$<TARGET_PROPERTY:NAME>,${OPTIMISED}>>:${LEVEL}>")
