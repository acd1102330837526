// GoogleTest comes first, because deal.II makes macros of some of its names.
#include <gtest/gtest.h>

#include <polyfk/dealii/triangulation.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/data_out.h>

namespace polyfk
{
namespace
{
TEST(Triangulation, WedgesAndPyramidsAreFineCells)
{
  for (const auto &[kind, volume] : {std::pair(dealii::ReferenceCells::Wedge, 0.5),
                                     std::pair(dealii::ReferenceCells::Pyramid, 4.0 / 3)})
  {
    dealii::Triangulation<3> triangulation;
    dealii::GridGenerator::reference_cell(triangulation, kind);
    Log log;
    EXPECT_NEAR(make_fine_mesh(triangulation, Parameters(), log)->measure(0), volume, 1e-14);
  }
}

TEST(Triangulation, HangingNodesOnCurvedFacesLeaveNoGapAndNoWall)
{
  dealii::Triangulation<3> triangulation;
  dealii::GridGenerator::hyper_shell(triangulation, {}, 1, 2, 6, true);
  triangulation.refine_global();
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->center()[0] > 0.5 && cell->center().norm() < 1.2)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  ASSERT_TRUE(triangulation.has_hanging_nodes());
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      face->set_boundary_id(5);

  // By Gauss's theorem, the volume is a third of the flux of x through the boundary.
  Log log;
  const std::unique_ptr<FineMesh> mesh = make_fine_mesh(triangulation, Parameters(), log);
  double volume = 0;
  double flux = 0;
  std::vector<FineFace> faces;
  for (CellIndex cell = 0; cell < mesh->n_cells(); ++cell)
  {
    volume += mesh->measure(cell);
    mesh->get_faces(cell, faces);
    for (unsigned f = 0; f < faces.size(); ++f)
      if (FaceQuadrature face; faces[f].neighbor == no_cell)
      {
        EXPECT_EQ(faces[f].boundary_id, 5);
        mesh->append_face_rule(cell, f, 1, face);
        for (std::size_t q = 0; q < face.rule.size(); ++q)
          flux += face.rule.weights[q] * dot(face.rule.points[q], face.normals[q]);
      }
  }
  EXPECT_NEAR(flux / 3 / volume, 1, 1e-12);
}

TEST(Triangulation, DataOutShowsACubicOnTriangles)
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, 2);
  Log log;
  const AgglomeratedTriangulation<2> agglomerated(triangulation, Parameters(), log);
  const Space space(agglomerated.mesh(), 3);
  const FineSpace<2> fine(agglomerated, space);
  const auto values =
      fine.to_vector(space.project({[](CellIndex, const Point &x) { return x[0] * x[0] * x[1]; }}));
  dealii::DataOut<2> data_out;
  data_out.add_data_vector(fine.dof_handler(), values, "c");
  data_out.build_patches(fine.mapping());
  ASSERT_EQ(data_out.get_patches().size(), 8);
  for (const auto &patch : data_out.get_patches())
    for (unsigned v = 0; v < 3; ++v)
      EXPECT_NEAR(patch.data(0, v), std::pow(patch.vertices[v][0], 2) * patch.vertices[v][1], 1e-6);
}

TEST(Triangulation, AdaptedPolytopesAreLongerAlongTheDiffusionThatTheyAreGiven)
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 40);
  Parameters parameters;
  parameters.set("Mesh/Agglomeration/Method", "adapted");
  parameters.set("Mesh/Agglomeration/Polytopes", "36");
  for (const unsigned fast : {0, 1})
  {
    dealii::Tensor<2, 2> tensor;
    tensor[fast][fast] = 16;
    tensor[1 - fast][1 - fast] = 1;
    Log log;
    const AgglomeratedTriangulation<2> agglomerated(
        triangulation, dealii::ConstantTensorFunction<2, 2>(tensor), parameters, log);

    // The faces between polytopes, by the direction of their normals.
    std::array<double, 2> cuts{};
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const unsigned d : {0, 1})
        if (!cell->at_boundary(2 * d) &&
            agglomerated.polytope(cell) != agglomerated.polytope(cell->neighbor(2 * d)))
          ++cuts[d];
    // The parameters' own diffusion is isotropic, and would give 1.
    EXPECT_GT(cuts[1 - fast] / cuts[fast], 1.5);
  }
}
} // namespace
} // namespace polyfk
