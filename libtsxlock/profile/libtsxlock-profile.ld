/* A linker script, not an archive. It makes -ltsxlock-profile alone enough, in a static link and
   under --as-needed too, although the program uses none of the library's symbols. */
EXTERN(tsx_profile_anchor)
INPUT(-ltsxlock-profile-anchor -ltsxlock-profile-core -ltsxlock)
