/** Linear algebra on the tape. `dense/` has the factorisations of batches, and `sparse/` those of a mesh's matrices. */
export {}
