#pragma once

#define LEOMIMO_VERSION_MAJOR 0  ///< First part of the version.
#define LEOMIMO_VERSION_MINOR 4  ///< Second part of the version.
#define LEOMIMO_VERSION_PATCH 0  ///< Third part of the version.
#define LEOMIMO_VERSION "0.4.0"  ///< The version as text.
