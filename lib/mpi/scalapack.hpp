#pragma once

#include <mpi.h>

#include <cstddef>

// ScaLAPACK installs no header. Its Fortran routines take each word's length after their other
// arguments, and those of PBLAS, which are in C, do not.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridexit(int context);

void pdpotrf_(const char* side, const int* size, double* a, const int* row, const int* column,
              const int* layout, int* status, std::size_t);
void pdtrtri_(const char* side, const char* unit, const int* size, double* a, const int* row,
              const int* column, const int* layout, int* status, std::size_t, std::size_t);
void pdlauum_(const char* side, const int* size, double* a, const int* row, const int* column,
              const int* layout, std::size_t);

void pdtrsm_(const char* hand, const char* side, const char* op, const char* unit, const int* rows,
             const int* columns, const double* factor, const double* a, const int* a_row,
             const int* a_column, const int* a_layout, double* b, const int* b_row,
             const int* b_column, const int* b_layout);
void pdsyrk_(const char* side, const char* op, const int* size, const int* depth,
             const double* factor, const double* a, const int* a_row, const int* a_column,
             const int* a_layout, const double* kept, double* c, const int* c_row,
             const int* c_column, const int* c_layout);
void pdsymm_(const char* hand, const char* side, const int* rows, const int* columns,
             const double* factor, const double* a, const int* a_row, const int* a_column,
             const int* a_layout, const double* b, const int* b_row, const int* b_column,
             const int* b_layout, const double* kept, double* c, const int* c_row,
             const int* c_column, const int* c_layout);
void pdgemm_(const char* op_a, const char* op_b, const int* rows, const int* columns,
             const int* depth, const double* factor, const double* a, const int* a_row,
             const int* a_column, const int* a_layout, const double* b, const int* b_row,
             const int* b_column, const int* b_layout, const double* kept, double* c,
             const int* c_row, const int* c_column, const int* c_layout);
}
// NOLINTEND(readability-identifier-naming)
