FoamFile { version 2.0; format ascii; class dictionary; object blockMeshDict; }

vertices
(
    (0 0 -0.001) ({{geometry.length}} 0 -0.001) ({{geometry.length}} {{geometry.gap}} -0.001) (0 {{geometry.gap}} -0.001)
    (0 0  0.001) ({{geometry.length}} 0  0.001) ({{geometry.length}} {{geometry.gap}}  0.001) (0 {{geometry.gap}}  0.001)
);

blocks (hex (0 1 2 3 4 5 6 7) ({{geometry.cells_along}} {{geometry.cells_across}} 1) simpleGrading (1 1 1));

boundary
(
    inlet   { type patch; faces ((0 4 7 3)); }
    outlet  { type patch; faces ((1 2 6 5)); }
    floor   { type wall;  faces ((0 1 5 4)); }
    ceiling { type wall;  faces ((3 7 6 2)); }
    sides   { type empty; faces ((0 3 2 1) (4 5 6 7)); }
);
