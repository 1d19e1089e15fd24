<?php
// Pages, books and events. Part of seed.php.
$pages = [
    ['About the garden', null, 'Forty plots, one orchard and a shed with a kettle, on what used to be a car park.'],
    ['Our history', 'About the garden', 'It began with six raised beds and a borrowed wheelbarrow, which we still have.'],
    ['Volunteering', 'About the garden', 'Come on any Saturday morning. We lend the gloves and teach the rest.'],
    ['Guides', null, 'What we wish we had known in our first year.'],
    ['Soil', 'Guides', 'Feed the soil and it will feed the plants.'],
    ['Making compost', 'Soil', 'Mix green with brown in equal parts, keep it damp and turn it when you remember.'],
    ['Mulching', 'Soil', 'Two fingers of compost on top saves a summer of weeding.'],
    ['Watering', 'Guides', 'One deep soaking does more good than seven sprinkles.'],
    ['Saving seed', 'Guides', 'Begin with peas and tomatoes, which usually come true.'],
    ['Visit', null, 'The gate is open from dawn to dusk, and the main paths are step-free.'],
];
$page_ids = [];
foreach ($pages as $order => [$title, $parent, $text]) {
    $place = ['post_parent' => $page_ids[$parent ?? ''] ?? 0, 'menu_order' => $order, 'post_author' => $gardener];
    $page_ids[$title] = demo_post('page', $title, [$text], $place);
}

$books = [
    ['A Year on One Plot', 'Almanacs', 'What to do each month, and what can safely wait.'],
    ['Frost Dates', 'Almanacs', 'Our own records of the first and last cold nights.'],
    ['The Glut Book', 'Cookery', 'Sixty answers to the question of the courgette.'],
    ['Jars & Bottles', 'Cookery', 'Jams, pickles and cordials from the shed kitchen.'],
    ['Friend or Foe?', 'Field guides', 'The insects of the garden, most of whom are on our side.'],
    ['Weeds at Two Leaves', 'Field guides', 'How to tell them from what you sowed.'],
];
foreach ($books as [$title, $genre, $text]) {
    $id = demo_post('book', $title, [$text, 'Borrow it from the shelf in the shed.'], ['post_author' => $librarian]);
    wp_set_object_terms($id, demo_term('genre', $genre), 'genre');
}

$events = [
    'Seed swap' => 'Bring what you saved, labelled if possible, and take home something new.',
    'Pruning workshop' => 'Two hours in the orchard. Secateurs are provided.',
    'Midsummer open evening' => 'Walk the plots, meet the growers and taste the first strawberries.',
    'Harvest supper' => 'One long table, and everything on it grown within sight.',
];
foreach ($events as $title => $text) demo_post('event', $title, [$text], ['post_author' => $gardener]);
