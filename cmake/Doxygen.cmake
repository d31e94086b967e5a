# The target `docs` builds the API reference in html/. Anything public without a comment fails it.

find_package(Doxygen QUIET)
if(DOXYGEN_FOUND)
  set(DOXYGEN_QUIET YES)
  set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)
  set(DOXYGEN_HAVE_DOT NO)
  set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
  set(DOXYGEN_EXCLUDE_SYMBOLS detail "*::detail::*")
  set(DOXYGEN_EXCLUDE_PATTERNS "*/detail/*" "*.inc")
  set(DOXYGEN_STRIP_FROM_PATH include)
  set(DOXYGEN_STRIP_FROM_INC_PATH include)
  doxygen_add_docs(docs include)
endif()
