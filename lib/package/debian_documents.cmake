# What Debian asks of a package beside its contents. These run while cpack installs.

function(install_compressed directory name text)
  set(path "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/share/${directory}/${name}")
  file(WRITE "${path}" "${text}")
  execute_process(COMMAND chmod 644 "${path}")
  execute_process(COMMAND gzip -9 --no-name --force "${path}" RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "gzip ${path}: ${failed}")
  endif()
endfunction()

function(write_changelog package version contact)
  if(NOT contact MATCHES "<")
    string(APPEND contact " <>")
  endif()
  string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
  install_compressed(doc/${package} changelog "\
crabtree (${version}) unstable; urgency=medium

  * Release ${version}.

 -- ${contact}  ${date}
")
endfunction()

# The page is the program's --help, so the two cannot differ.
function(write_manual_page program version)
  get_filename_component(name "${program}" NAME)
  execute_process(COMMAND "${program}" --help OUTPUT_VARIABLE help RESULT_VARIABLE failed)
  if(failed)
    message(WARNING "${name} does not run here, so it gets no manual page")
    return()
  endif()
  string(REPLACE "\\" "\\e" help "${help}")
  string(REPLACE "-" "\\-" help "${help}")
  string(REPLACE "\n" "\n\\&" help "\n${help}")
  install_compressed(man/man1 ${name}.1 "\
.TH ${name} 1 \"\" \"crabtree ${version}\"
.SH NAME
${name} \\- a program of the crabtree index
.SH DESCRIPTION
.nf${help}
.fi
")
endfunction()
