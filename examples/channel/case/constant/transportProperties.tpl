FoamFile { version 2.0; format ascii; class dictionary; object transportProperties; }

nu [0 2 -1 0 0 0 0] {{fluid.viscosity}};
